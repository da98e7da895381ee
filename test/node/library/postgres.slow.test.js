import net from 'node:net';
import pg from 'pg';
import { describe, expect, it } from 'vitest';
import { push, starttls } from '../../../src/index.ts';
import { identity } from '../../support/library.js';
import { pki } from '../../support/pki.js';
import { lacksPostgres, startPostgres } from '../../support/postgres.js';

const host = '127.0.0.1';
const ABOUT = 'select version, client_dn from pg_stat_ssl where pid = pg_backend_pid()';

describe.skipIf(lacksPostgres())('pg', () => {
  it('queries PostgreSQL over tlsmith, alone and in a pool', { timeout: 180_000 }, async () => {
    const port = await startPostgres();
    const secure = async (options) =>
      push(await starttls(net.connect(port, host), 'postgres'), { host, ca: pki.root.pem, ...options });

    const socket = await secure();
    const client = new pg.Client({ user: 'postgres', ssl: false, stream: () => socket });
    await client.connect();
    expect((await client.query(ABOUT)).rows).toEqual([{ version: 'TLSv1.3', client_dn: null }]);
    const large = 'ab'.repeat(1_000_000);
    expect((await client.query('select upper($1) as text', [large])).rows[0].text === large.toUpperCase()).toBe(true);
    await client.query('create role client login');
    await client.end();

    class Client extends pg.Client {
      connect(done) {
        secure({ ...identity(pki.client), maxVersion: 'TLSv1.2' }).then((stream) => {
          this.connection.stream = stream;
          super.connect(done);
        }, done);
      }
    }
    const pool = new pg.Pool({ Client, user: 'client', database: 'postgres', ssl: false });
    const answers = await Promise.all([1, 2, 3].map(() => pool.query(ABOUT)));
    expect(answers.map(({ rows }) => rows[0])).toEqual(Array(3).fill({ version: 'TLSv1.2', client_dn: '/CN=client' }));
    await pool.end();

    await expect(secure({ ca: [] })).rejects.toMatchObject({ code: 'UNABLE_TO_GET_ISSUER_CERT_LOCALLY' });
  });
});
