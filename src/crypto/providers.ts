import { nodePrimitives } from './default/provider.js';
import type { Primitives } from './primitives.js';

/** The primitives of a context that names no provider. */
export function defaultPrimitives(): Primitives {
  return nodePrimitives;
}
