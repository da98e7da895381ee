import { TlsError } from '../wire/error.js';

export const MAX_RETRANSMISSIONS = 12;
const LONGEST_WAIT = 60_000;

/** When to send something again that has not been answered (RFC 6347, section 4.2.4.1). Times are in milliseconds. */
export class RetransmissionTimer {
  readonly firstWait: number;
  deadline: number | undefined;
  retransmissions = 0;

  constructor(firstWait: number) {
    this.firstWait = firstWait;
  }

  start(now: number): void {
    this.retransmissions = 0;
    this.deadline = now + this.firstWait;
  }

  /** Counts one more attempt and doubles the wait. Throws once the peer has been given every chance. */
  backOff(now: number, what: string, code: string): void {
    if (++this.retransmissions > MAX_RETRANSMISSIONS) {
      throw new TlsError('io', code, `the peer did not answer ${what} that was sent ${this.retransmissions} times`);
    }
    this.deadline = now + Math.min(this.firstWait * 2 ** this.retransmissions, LONGEST_WAIT);
  }

  stop(): void {
    this.retransmissions = 0;
    this.deadline = undefined;
  }
}
