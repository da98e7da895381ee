// Every report that a test gets from here has been held to the published schema.
import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { expect } from 'vitest';
import * as diagnose from '../../src/diagnose/index.ts';
import { runTlsmith } from '../support/peers.js';
import { pki } from '../support/pki.js';

/** The schema lets later releases add fields. Here none may go undescribed. */
const closed = (_, node) => (node?.required ? { ...node, additionalProperties: false } : node);
const text = readFileSync(new URL('../../docs/schema/reports.json', import.meta.url), 'utf8');
export const matchesSchema = new Ajv({ allowUnionTypes: true }).compile(JSON.parse(text, closed));

function valid(report) {
  expect(matchesSchema(report) ? null : matchesSchema.errors).toBeNull();
  expect([report.ok, report.problems.length === 0]).toEqual([report.status === 0, report.status === 0]);
  return report;
}

/** A port stands for that port of localhost. */
const named = (target) => (typeof target === 'number' ? `localhost:${target}` : target);

const library = (examine) => async (target, options) =>
  valid(await examine(named(target), { ca: pki.root.pem, family: 4, ...options }));

export const check = library(diagnose.check);
export const scan = library(diagnose.scan);

/** Runs `check` or `scan` with -json, and resolves to its reports. The exit status must be their highest. */
export async function reportsOf(command, args, options) {
  const trust = args.includes('-CAfile') ? [] : ['-CAfile', pki.root.certFile];
  const { status, stdout, stderr } = await runTlsmith([command, '-json', ...trust, ...args], options);
  expect(stderr).toBe('');
  const lines = Buffer.from(stdout, 'latin1').toString().trimEnd().split('\n');
  const reports = lines.map((line) => valid(JSON.parse(line)));
  expect(status).toBe(Math.max(...reports.map((report) => report.status)));
  return reports;
}

const command =
  (name) =>
  async (target, ...args) =>
    (await reportsOf(name, ['-4', named(target), ...args]))[0];

export const checkCommand = command('check');
export const scanCommand = command('scan');

/** Expects this one problem alone, and each of `words` somewhere in its sentences. */
export function expectProblem(report, { status, code, proved, words = [] }) {
  const [found] = report.problems;
  const said = report.problems.flatMap(({ message, evidence, cause, hint }) => [message, ...evidence, cause, hint]);
  const story = said.join('\n');
  const outcome = { status: report.status, codes: report.problems.map((each) => each.code), proved: found?.proved };
  expect(outcome, story).toEqual({ status, codes: [code], proved });
  for (const expected of words) expect(story).toMatch(expected);
}
