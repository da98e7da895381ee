import { Socket } from 'node:net';

/** Enough to win back the millisecond that this takes. */
const CONNECTIONS_BEFORE = 200;
/** More than the four that V8 keeps track of. */
const SHAPES = 6;

let connections = 0;

/**
 * The constructor of net.Socket copies its options and adds to the copy. While it has seen few shapes of options, Node
 * 20's V8 makes new hidden classes for each socket that a server accepts: 3 KB that only a full collection frees.
 * Shown more shapes, it turns to its general way of copying, which reuses them. Nothing but speed depends on this.
 */
export function noteAccepted(): void {
  if (++connections !== CONNECTIONS_BEFORE) return;
  for (let shape = 0; shape < SHAPES; shape++) new Socket({ [`shape${shape}`]: true });
}
