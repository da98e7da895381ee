import { fork } from 'node:child_process';

/** No order takes a tenth of this on a quiet machine. */
export const ORDER_LIMIT_MS = 10 * 60_000;

/** A child that answers each order with one message, and ends when this process lets go of it. */
export class Child {
  #process;

  constructor(url, args = [], { env = {}, execArgv = [] } = {}) {
    this.#process = fork(url, args, { env: { ...process.env, ...env }, execArgv: ['--expose-gc', ...execArgv] });
  }

  ask(order, details = {}) {
    const child = this.#process;
    return new Promise((resolve, reject) => {
      const died = (status, signal) => reject(new Error(`a child ended with ${status ?? signal} during "${order}"`));
      const timer = setTimeout(() => reject(new Error(`a child hangs in "${order}"`)), ORDER_LIMIT_MS);
      child.once('exit', died).once('message', (answer) => {
        clearTimeout(timer);
        child.off('exit', died);
        resolve(answer);
      });
      child.send({ order, ...details });
    });
  }

  stop() {
    if (this.#process.connected) this.#process.disconnect();
  }
}
