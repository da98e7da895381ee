import { usageError } from '../wire/error.js';

type Class = new (...values: never[]) => object;

/** Gives a public class its name, which bundling may have changed. Programs read it, and `util.inspect` shows it. */
export function named(target: object, name: string): void {
  Object.defineProperty(target, 'name', { value: name });
}

/** Node's older classes may be called without `new`, and programs do. */
export function callable<Target extends Class>(target: Target, name: string): Target {
  const apply = (_target: Target, self: unknown, values: unknown[]): object => {
    if (!(self instanceof target)) return Reflect.construct(target, values);
    throw usageError('ERR_CONSTRUCT_CALL_REQUIRED', `${name}.call(this) cannot work: extend ${name} with a class`);
  };
  const proxy = new Proxy(target, { apply });
  named(target, name);
  target.prototype.constructor = proxy;
  return proxy;
}
