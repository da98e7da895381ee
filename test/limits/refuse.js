// Run as a process of its own: prints how the named load is refused when it is over its limit.
import { failureOf, LOADS } from './loads.js';

const { prepare, over } = LOADS[process.argv[2]];
const failure = await failureOf(prepare(over));
console.log(JSON.stringify({ failure, mebibytes: process.resourceUsage().maxRSS / 1024 }));
