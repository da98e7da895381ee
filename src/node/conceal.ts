const INSPECT = Symbol.for('nodejs.util.inspect.custom');
const SECRET_OPTIONS = ['key', 'pfx', 'passphrase', 'session', 'ticketKeys'];

function showAs(target: object, value: (this: object) => unknown): void {
  Object.defineProperty(target, INSPECT, { value });
}

/** Keeps `util.inspect` out of the instances of a class, from which its options `getters` and `showHidden` reach keys. */
export function conceal({ prototype }: { readonly prototype: object }, name: string): void {
  showAs(prototype, () => `[${name}]`);
}

/** The same for the secrets among options that must stay readable. */
export function concealSecrets(options: object): void {
  showAs(options, function () {
    const entries = Object.entries(this);
    return Object.fromEntries(
      entries.map(([name, value]) => [name, SECRET_OPTIONS.includes(name) ? '[hidden]' : value]),
    );
  });
}
