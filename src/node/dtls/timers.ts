/** The timers of one socket, by name. */
export class Timers<Name> {
  readonly #timers = new Map<Name, NodeJS.Timeout>();
  #isHeld = true;

  set(name: Name, milliseconds: number, run: () => void, { isHeld = this.#isHeld } = {}): void {
    this.clear(name);
    const timer = setTimeout(run, milliseconds);
    this.#timers.set(name, isHeld ? timer : timer.unref());
  }

  restart(name: Name): void {
    this.#timers.get(name)?.refresh();
  }

  clear(name: Name): void {
    clearTimeout(this.#timers.get(name));
    this.#timers.delete(name);
  }

  clearAll(): void {
    for (const name of this.#timers.keys()) this.clear(name);
  }

  /** Whether they keep the process alive. */
  hold(isHeld: boolean): void {
    this.#isHeld = isHeld;
    if (!isHeld) for (const timer of this.#timers.values()) timer.unref();
  }
}
