// A line for each call to a provider. Only names of algorithms and lengths are written: no key, data, URI or message.
import { isPromise } from '../../wire/bytes.js';
import { TlsError } from '../../wire/error.js';
import type { Provider } from '../provider.js';

type Write = (line: string) => void;

const UNTRACED: readonly PropertyKey[] = ['supports', 'dispose'];

function describeInput(value: unknown): string[] {
  if (value instanceof Uint8Array) return [`${value.length} bytes`];
  if (typeof value === 'string') return [value];
  const { kind, hash } = (value ?? {}) as { kind?: string; hash?: string };
  return kind ? [hash ? `${kind}-${hash}` : kind] : [];
}

function describeFailure(error: unknown): string {
  return error instanceof TlsError ? `failed (${error.code})` : 'failed';
}

function traceCall(path: string, method: string, input: unknown[], call: () => unknown, write: Write): unknown {
  const label = `${path}${method}(${method === 'openKey' ? '' : input.flatMap(describeInput).join(', ')})`;
  const succeeded = (result: unknown) => {
    const refused = result === false || (result === undefined && method.startsWith('open'));
    write(`${label} ${refused ? 'refused' : 'ok'}`);
    const hasMethods = typeof result === 'object' && result !== null && !(result instanceof Uint8Array);
    return hasMethods ? traceObject(result, `${label}.`, write) : result;
  };
  const failed = (error: unknown) => {
    write(`${label} ${describeFailure(error)}`);
    throw error;
  };
  let result: unknown;
  try {
    result = call();
  } catch (error) {
    failed(error);
  }
  return isPromise(result) ? result.then(succeeded, failed) : succeeded(result);
}

function traceObject<Target extends object>(target: Target, path: string, write: Write): Target {
  return new Proxy(target, {
    get(_, key) {
      const member: unknown = Reflect.get(target, key);
      if (typeof member !== 'function') return member;
      if (UNTRACED.includes(key)) return member.bind(target);
      return (...input: unknown[]) => traceCall(path, String(key), input, () => member.apply(target, input), write);
    },
  });
}

export function tracedProvider(provider: Provider, write: Write): Provider {
  return traceObject(provider, '', write);
}
