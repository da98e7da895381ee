/** Lets only so many pieces of work run at once. The others wait, in the order in which they came. */
export class Limiter {
  readonly #most: number;
  #free: number;
  /** Two that each held some of the places would wait for each other. */
  #gathering: Limiter | undefined;
  readonly #waiting: (() => void)[] = [];

  constructor(most: number) {
    this.#most = most;
    this.#free = most;
  }

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#free++;
    }
  }

  /** Takes every place, so that nothing else runs meanwhile. */
  alone<Result>(work: () => Promise<Result>): Promise<Result> {
    const gather = (places: number): Promise<Result> => (places === 0 ? work() : this.run(() => gather(places - 1)));
    this.#gathering ??= new Limiter(1);
    return this.#gathering.run(() => gather(this.#most));
  }
}
