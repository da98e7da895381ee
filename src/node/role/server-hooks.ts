import type { EventEmitter } from 'node:events';
import type { Settings } from '../../config/settings.js';
import type { Hooks } from '../../handshake/hooks.js';
import { after } from '../../session/eventual.js';
import type { Keeper } from '../../session/keeper.js';
import { type Eventual, printable } from '../../wire/bytes.js';
import type { ClientHello } from '../../wire/client-hello.js';
import { protocolError, usageError } from '../../wire/error.js';
import { checkContext, contextOrOptions, type SecureContext } from '../context/context.js';
import { describeHello } from '../hello/describe.js';
import { awaitCallback, callProgram } from './callbacks.js';
import { readPsk } from './psk.js';
import type { ServerRole } from './server.js';
import { withServerEvents } from './server-events.js';
import { verifyHook } from './verify.js';

/** The socket or engine whose handshake it is. */
export interface HookOwner {
  readonly server?: EventEmitter | null | undefined;
  servername?: string | false | null | undefined;
  destroy(error?: Error): unknown;
}

/** One connection's questions to a server's program, and what it has answered. */
export class ServerHooks<Owner extends HookOwner> implements Hooks {
  declare verify?: NonNullable<Hooks['verify']>;
  declare findPsk?: NonNullable<Hooks['findPsk']>;
  declare selectAlpn?: NonNullable<Hooks['selectAlpn']>;
  declare acceptEarlyData?: NonNullable<Hooks['acceptEarlyData']>;
  context: SecureContext;
  /** The client's signature_algorithms. */
  offeredSchemes: readonly number[] | undefined;
  readonly #role: ServerRole<Owner>;
  readonly #owner: Owner;
  #keeper: Keeper;
  #chosen = false;

  constructor(role: ServerRole<Owner>, owner: Owner) {
    this.#role = role;
    this.#owner = owner;
    this.#keeper = role.keeper;
    this.context = role.context;
    const { pskCallback, acceptEarlyData } = role.functions;
    if (pskCallback) this.findPsk = (identity) => callProgram(() => after(pskCallback(owner, identity), readPsk));
    if (acceptEarlyData) {
      this.acceptEarlyData = ({ servername, alpn }) => {
        const offer = { servername: servername ?? false, alpnProtocol: alpn ?? false } as const;
        return after(acceptEarlyData(offer, owner), (answer) => answer === true);
      };
    }
  }

  clientHello(hello: ClientHello): Eventual<Settings> {
    this.offeredSchemes = hello.signatureSchemes;
    if (this.#owner.servername === null) this.#owner.servername = hello.servername ?? false;
    return after(this.#chooseContext(hello), () => after(this.#chooseProtocol(hello), () => this.#conclude()));
  }

  /** Puts `context` over the one in use, as `SNICallback` and `setKeyCert` do. */
  refine(context: SecureContext): void {
    if (this.#chosen) throw usageError('ERR_TLS_INVALID_STATE', 'the certificate has already been chosen');
    this.#use(context.over(this.context), context);
  }

  #use(context: SecureContext, source: SecureContext): void {
    this.context = context;
    if (source.recipe.keeping) this.#keeper = source.keeper;
  }

  #chooseContext(hello: ClientHello): Eventual<void> {
    const { onClientHello } = this.#role.functions;
    return after(onClientHello?.(describeHello(hello), this.#owner), (choice) => {
      if (choice === undefined || choice === null) return this.#chooseByName(hello.servername);
      const context = contextOrOptions(choice, 'the result of onClientHello');
      return this.#use(this.#role.standIn(context), context);
    });
  }

  #chooseByName(servername: string | undefined): Eventual<void> {
    if (servername === undefined) return undefined;
    const { functions, named } = this.#role;
    const owner = this.#owner;
    const { SNICallback } = functions;
    const answer = SNICallback
      ? awaitCallback<unknown>((done) => SNICallback.call(owner, servername, done), owner)
      : named?.find(servername);
    return after(answer, (context) => {
      if (context) this.refine(checkContext(context, 'the SNI context'));
    });
  }

  /** This runs before the certificate is chosen, so that the callback can still call `setKeyCert`. */
  #chooseProtocol({ alpn: offered, servername }: ClientHello): Eventual<void> {
    const { ALPNCallback } = this.#role.functions;
    if (!ALPNCallback || !offered) return undefined;
    const offer = { servername: servername ?? (false as const), protocols: [...offered] };
    return after(
      callProgram(() => ALPNCallback.call(this.#owner, offer)),
      (chosen) => {
        const list = printable(offered.join(', '));
        if (chosen === undefined) {
          throw protocolError(
            'no_application_protocol',
            'NO_APPLICATION_PROTOCOL',
            `ALPNCallback took none of ${list}`,
          );
        }
        if (!offered.includes(chosen)) {
          const message = `ALPNCallback returned ${printable(String(chosen))}, and the client offers only ${list}`;
          throw usageError('ERR_TLS_ALPN_CALLBACK_INVALID_RESULT', message);
        }
        this.selectAlpn = (now) => (now.includes(chosen) ? chosen : undefined);
      },
    );
  }

  #conclude(): Settings {
    this.#chosen = true;
    const settings = this.context.asServer(this.#keeper);
    const { verifyPeer } = this.#role.functions;
    const verify = verifyHook(this.context.recipe, { verifyPeer, rejectUnauthorized: settings.rejectUnauthorized });
    if (verify) this.verify = verify;
    const { server } = this.#owner;
    return server ? withServerEvents(settings, server, this.#owner) : settings;
  }
}
