// The body of one handshake message, in its place in a live handshake. The second byte says which message.
import { otherRole } from '../../test/support/handshakes.js';
import { inspect, PARTS } from '../scenes.js';

/** Extensions with no content. */
export const words = [...Array(64).keys(), 0x3374, 0xff01].map((id) => Buffer.of(id >> 8, id, 0, 0));

export const seeds = () =>
  PARTS.flatMap(({ messages }, part) =>
    messages.flatMap(({ name, body }, index) =>
      body && name !== 'Finished' ? Buffer.concat([Buffer.of(part, index), body]) : [],
    ),
  );

export function run(input) {
  const { scene, role } = PARTS[(input[0] ?? 0) % PARTS.length];
  let index = 0;
  const lie = ({ name }) => (index++ === input[1] ? { name, body: input.subarray(2) } : undefined);
  inspect(scene.play({ lies: { [role]: lie } })[otherRole(role)]);
}
