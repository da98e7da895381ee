import tls = require('tlsmith');

const socket: tls.TLSSocket = tls.connect({ port: 443 });
tls.DEFAULT_MAX_VERSION = socket.authorized ? 'TLSv1.3' : 'TLSv1.2';
