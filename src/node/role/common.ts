import { checkContext, type SecureContext } from '../context/context.js';
import { checkFunction, isGiven } from '../options/check.js';
import type { CommonOptions } from '../options/role.js';

/** The functions among `options`, checked, and nothing else: a connection must not keep its key's text alive. */
export function pickFunctions<Options, Name extends keyof Options & string>(
  options: Options,
  names: readonly Name[],
): Pick<Options, Name> {
  const picked = {} as Pick<Options, Name>;
  for (const name of names) {
    if (!options[name]) continue;
    checkFunction(options[name], name);
    picked[name] = options[name];
  }
  return picked;
}

export function givenContext({ secureContext }: CommonOptions): SecureContext | undefined {
  return isGiven(secureContext) ? checkContext(secureContext, '"secureContext"') : undefined;
}
