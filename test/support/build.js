import { execFileSync } from 'node:child_process';

/** The commands are tested as users run them, from dist/. */
export default function build() {
  execFileSync(process.execPath, ['scripts/build.mjs', '--no-types'], { stdio: 'inherit' });
}
