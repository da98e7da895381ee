import { defaultPrimitives } from '../src/crypto/providers.ts';

/** Takes every signature and MAC as good, so that a changed input reaches the code behind them. */
export const crypto = { ...defaultPrimitives(), verify: () => true, equal: () => true };
