import { describe, it } from 'vitest';
import { CASES, Disorder } from './disorder.js';

/** Each takes the number of a message, and gives the change to make. */
const CHANGES = {
  drops: (target) => (_, index) => (index === target ? [] : undefined),
  'drops, and keeps its old keys':
    (target) =>
    (_, index, { records }) => {
      if (index !== target) return undefined;
      records.setWriteProtection = () => {};
      return [];
    },
  repeats: (target) => (message, index) => (index === target ? [message, message] : undefined),
  'repeats outside its transcript':
    (target) =>
    (message, index, { aside }) =>
      void (index === target && aside(message)),
  'swaps with the next': (target) => {
    let held;
    return (message, index) => {
      if (index === target + 1) return [message, held];
      if (index !== target) return undefined;
      held = message;
      return [];
    };
  },
};

describe.each(CASES)('%s: the peer of a %s', (name, role) => {
  it('takes the lawful order, and no other, whichever message is dropped, repeated or swapped', () => {
    const disorder = new Disorder(name, role);
    disorder.expectHonestRunToPass();
    for (const index of disorder.messages.keys()) {
      for (const change of Object.values(CHANGES)) disorder.expectRefusal(change(index));
    }
  });
});
