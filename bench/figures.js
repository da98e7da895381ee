export function median(values) {
  const sorted = values.toSorted((left, right) => left - right);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

/** Runs the measurements in turn, starting each round with the next one, and gives the samples of each. */
export async function sample(measurements, rounds) {
  const samples = measurements.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < measurements.length; turn++) {
      const index = (round + turn) % measurements.length;
      samples[index].push(await measurements[index]());
    }
  }
  return samples;
}

/** The same, but it gives the median of each. */
export async function alternate(measurements, rounds) {
  return (await sample(measurements, rounds)).map(median);
}

/** Three significant digits. */
export function figure(value) {
  return value === undefined ? 'n/a' : Number(value.toPrecision(3)).toLocaleString('en-US');
}

export function ratio(top, bottom) {
  return top === undefined || bottom === undefined ? 'n/a' : `**${(top / bottom).toFixed(2)}**`;
}

/** Of two lists of samples, round by round, since a machine's speed may change between one round and the next. */
export function pairedRatio(tops, bottoms) {
  return ratio(tops && bottoms && median(tops.map((top, round) => top / bottoms[round])), 1);
}

export function printRow(...cells) {
  console.log(`| ${cells.join(' | ')} |`);
}

export function printHeading(...cells) {
  console.log();
  printRow(...cells);
  console.log(`|---|${'--:|'.repeat(cells.length - 1)}`);
}
