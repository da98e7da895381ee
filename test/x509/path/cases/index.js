// Chains and what is wrong with each. One test holds our verdict to `problems`; another holds our output to OpenSSL's.
import { pem } from '../../../support/der.js';
import { saved } from '../../../support/pki.js';
import { rootOf } from '../../../support/verdicts.js';
import { BUILDING } from './building.js';
import { CONSTRAINTS } from './constraints.js';
import { POLICIES } from './policies.js';
import { REVOCATION } from './revocation.js';
import { ROLES } from './roles.js';

/**
 * A row is a title, the problems, a function that makes the case and, if OpenSSL's output differs, the reason.
 * The function gives a leaf, or `{ leaf, flags, untrusted, trusted, crls }`.
 */
export const CASES = Object.entries({ BUILDING, ROLES, CONSTRAINTS, POLICIES, REVOCATION }).flatMap(([area, rows]) =>
  rows.map(([title, problems, make, differs]) => ({
    title: `${area.toLowerCase()}: ${title}`,
    problems: problems.split(' ').filter(Boolean),
    differs,
    make() {
      const made = make();
      const { leaf = made, flags = '', untrusted = leaf.chain.slice(1), trusted = [rootOf(leaf)], crls = [] } = made;
      return { leaf, flags: flags.split(' ').filter(Boolean), untrusted, trusted, crls };
    },
  })),
);

export const caseNamed = (title) => CASES.find((each) => each.title === title);

export const pemOf = (items, kind = 'CERTIFICATE') => items.map(({ der, label = kind }) => pem(label, der)).join('');
export const fileOf = (items, kind) => saved('items.pem', pemOf(items, kind));
