// Makes a server on loopback seem far away: distance.js PORT SERVER_PORT ROUND_TRIP_MILLISECONDS
import { connect, createServer } from 'node:net';

const [port, serverPort, roundTrip] = process.argv.slice(2).map(Number);
const OPTIONS = { allowHalfOpen: true, noDelay: true };

function carry(from, to) {
  const later = (act) => setTimeout(act, roundTrip / 2);
  from.on('data', (chunk) => later(() => to.write(chunk)));
  const end = () => later(() => to.end());
  from.on('end', end).on('error', end);
  if (from.readableEnded) end();
}

createServer(OPTIONS, (client) => {
  client.on('error', () => {});
  // TCP's own handshake takes a round trip.
  setTimeout(() => {
    const server = connect({ ...OPTIONS, host: '127.0.0.1', port: serverPort });
    carry(client, server);
    carry(server, client);
    client.on('close', () => setTimeout(() => server.destroy(), roundTrip));
    if (client.destroyed) server.destroy();
  }, roundTrip);
}).listen(port, '127.0.0.1', () => console.log('ready'));
