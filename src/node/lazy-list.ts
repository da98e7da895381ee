const TRAPS = ['get', 'has', 'ownKeys', 'getOwnPropertyDescriptor', 'isExtensible'] as const;

/** A frozen array that is filled when it is first read, for a named export, which cannot be a getter. */
export function lazyList<T>(read: () => readonly T[]): readonly T[] {
  const list: T[] = [];
  const fill = () => {
    if (!Object.isFrozen(list)) Object.freeze(Object.assign(list, read()));
    return list;
  };
  const traps = TRAPS.map((trap) => [trap, (_list: T[], key: PropertyKey) => Reflect[trap](fill(), key)]);
  return new Proxy(list, Object.fromEntries(traps));
}
