/** has_table_privilege and its kin, each of which takes its role and object by name or by oid. */
import { SqlError } from '../../../common/errors.ts';
import {
  ACLITEM,
  arrayType,
  BOOL,
  builtinType,
  CHAR,
  INT2,
  NAME,
  OID,
  RECORD,
  TEXT,
} from '../../../common/types/index.ts';
import type { SqlType } from '../../../common/types/type.ts';
import { arrayOf, type SqlArray, type Value } from '../../../common/values.ts';
import { findSchema } from '../../../planner/names/relations.ts';
import {
  BUILT_IN_SCHEMAS,
  DATABASE_OWNER_OID,
  type ObjectKind,
  type Oid,
} from '../../../storage/schema/objects.ts';
import { formatAcl, parseAclItem } from '../../catalog/acl.ts';
import type { CatalogContext } from '../../catalog/context.ts';
import { resolveObject } from '../../catalog/object-references.ts';
import {
  builtInGrants,
  groupsOf,
  hasPrivilege,
  isSuperuser,
  mayGrant,
  privilegesOf,
  PUBLIC,
} from '../../catalog/privileges.ts';
import { findRole } from '../../catalog/predefined-roles.ts';
import { relationEntry } from '../../catalog/relation-entries.ts';
import { routineEntry } from '../../catalog/routine-entries.ts';
import { EMPTY_TEMPLATE, EMPTY_TEMPLATE_ENTRY } from '../../catalog/templates.ts';
import { type Definition, setFn, STABLE } from '../define.ts';
import { inSession } from '../in-session.ts';
import { catalogFn } from './define.ts';

/** Something given by its name or its oid. */
type Reference = string | Oid;
type Inquiry = (context: CatalogContext, role: Oid, values: readonly Value[]) => boolean | undefined;

interface Subject {
  readonly kind: ObjectKind;
  resolve(context: CatalogContext, name: string): Oid;
  isBuiltIn(context: CatalogContext, oid: Oid): boolean;
}

function roleOid({ catalog }: CatalogContext, role: Reference): Oid {
  if (typeof role === 'number') return role;
  const oid = role === 'public' ? PUBLIC : findRole(catalog, role)?.oid;
  if (oid === undefined) throw new SqlError('42704', `role "${role}" does not exist`);
  return oid;
}

function parsePrivileges(
  text: string,
  known: readonly string[],
): { privilege: string; withOption: boolean }[] {
  return text.split(',').map((part) => {
    const [name, option] = part
      .trim()
      .toUpperCase()
      .split(/ WITH (?:GRANT|ADMIN) OPTION$/);
    const privilege = name === 'TEMP' ? 'TEMPORARY' : name;
    if (!known.includes(privilege))
      throw new SqlError('22023', `unrecognized privilege type: "${part.trim()}"`);
    return { privilege, withOption: option !== undefined };
  });
}

/** Everyone may read and use what is built in. */
const OPEN_TO_ALL = new Set(['SELECT', 'USAGE', 'EXECUTE']);

function objectInquiry(subject: Subject): Inquiry {
  return (context, role, values) => {
    const { catalog } = context;
    const reference = values[0] as Reference;
    const oid = typeof reference === 'number' ? reference : subject.resolve(context, reference);
    const requests = parsePrivileges(values.at(-1) as string, privilegesOf(subject.kind));
    const isEmptyTemplate = subject.kind === 'database' && oid === EMPTY_TEMPLATE_ENTRY.oid;
    const object = isEmptyTemplate ? EMPTY_TEMPLATE_ENTRY : catalog.find(oid);
    if (!object && !subject.isBuiltIn(context, oid)) return undefined;
    return requests.some(({ privilege, withOption }) => {
      if (object) return (withOption ? mayGrant : hasPrivilege)(catalog, role, object, privilege);
      return isSuperuser(catalog, role) || (!withOption && OPEN_TO_ALL.has(privilege));
    });
  };
}

function required(oid: Oid | undefined, code: string, noun: string, name: string): Oid {
  if (oid === undefined) throw new SqlError(code, `${noun} "${name}" does not exist`);
  return oid;
}

const TABLE: Subject = {
  kind: 'table',
  resolve: ({ env }, name) => resolveObject(env, 'regclass', name),
  isBuiltIn: (context, oid) => relationEntry(context, oid) !== undefined,
};

const SUBJECTS: Readonly<Record<string, Subject>> = {
  table: TABLE,
  any_column: TABLE,
  sequence: { ...TABLE, kind: 'sequence' },
  schema: {
    kind: 'schema',
    resolve: ({ env }, name) => required(findSchema(env, name), '3F000', 'schema', name),
    isBuiltIn: (_, oid) => [...BUILT_IN_SCHEMAS.values()].includes(oid),
  },
  database: {
    kind: 'database',
    resolve: ({ catalog }, name) =>
      required(
        (name === EMPTY_TEMPLATE ? EMPTY_TEMPLATE_ENTRY : catalog.named('database', 0, name))?.oid,
        '3D000',
        'database',
        name,
      ),
    isBuiltIn: () => false,
  },
  function: {
    kind: 'routine',
    resolve: ({ env }, name) => resolveObject(env, 'regprocedure', name),
    isBuiltIn: ({ env }, oid) => routineEntry(env, oid) !== undefined,
  },
  type: {
    kind: 'type',
    resolve: ({ env }, name) => resolveObject(env, 'regtype', name),
    isBuiltIn: (_, oid) => builtinType(oid) !== undefined,
  },
  language: { kind: 'type', resolve: () => 0, isBuiltIn: () => true },
  tablespace: { kind: 'schema', resolve: () => 0, isBuiltIn: () => true },
};

const columnInquiry: Inquiry = (context, role, values) => {
  const [table, column] = values as Reference[];
  const entry = relationEntry(context, typeof table === 'number' ? table : TABLE.resolve(context, table));
  if (entry?.attributes.some(({ name, number }) => name === column || number === column)) {
    return objectInquiry(TABLE)(context, role, values);
  }
  if (!entry || typeof column === 'number') return undefined;
  throw new SqlError('42703', `column "${column}" of relation "${entry.name}" does not exist`);
};

const roleInquiry: Inquiry = (context, role, [reference, text]) => {
  const { catalog } = context;
  const group = roleOid(context, reference as Reference);
  const target = group === DATABASE_OWNER_OID ? catalog.get('database', context.env.database).owner : group;
  const administers = (member: Oid): boolean =>
    context
      .find('role', member)
      ?.memberOf.some((membership) => membership.admin && membership.role === target) ?? false;
  return parsePrivileges(text as string, ['USAGE', 'MEMBER']).some(({ privilege, withOption }) => {
    const groups = groupsOf(catalog, role, privilege === 'USAGE' ? 'inherited' : 'all');
    return isSuperuser(catalog, role) || (withOption ? [...groups].some(administers) : groups.has(target));
  });
};

/** Without a role argument, the question is about the current role. */
function overloads(name: string, forms: readonly (readonly SqlType[])[], inquire: Inquiry): Definition[] {
  return forms.flatMap((form) => [
    catalogFn(name, [...form, TEXT] as SqlType[], BOOL, (context, ...values) =>
      inquire(context, context.session.currentRole, values),
    ),
    ...[NAME, OID].map((roleType) =>
      catalogFn(name, [roleType, ...form, TEXT] as SqlType[], BOOL, (context, role, ...values) =>
        inquire(context, roleOid(context, role as Reference), values),
      ),
    ),
  ]);
}

const ACL_KINDS: Readonly<Record<string, ObjectKind>> = {
  r: 'table',
  s: 'sequence',
  d: 'database',
  f: 'routine',
  n: 'schema',
  T: 'type',
  l: 'type',
};

const ACL = arrayType(ACLITEM);

export const PRIVILEGE_FUNCTIONS: Definition[] = [
  ...Object.entries(SUBJECTS).flatMap(([noun, subject]) =>
    overloads(`has_${noun}_privilege`, [[TEXT], [OID]], objectInquiry(subject)),
  ),
  ...overloads(
    'has_column_privilege',
    [TEXT, OID].flatMap((table) => [
      [table, TEXT],
      [table, INT2],
    ]),
    columnInquiry,
  ),
  ...overloads('pg_has_role', [[NAME], [OID]], roleInquiry),
  catalogFn('acldefault', [CHAR, OID], ACL, ({ catalog }, code, owner) =>
    arrayOf(formatAcl(catalog, code in ACL_KINDS ? builtInGrants(ACL_KINDS[code], owner) : []) ?? []),
  ),
  setFn(
    'aclexplode',
    [ACL],
    RECORD,
    inSession((session, { elements }: SqlArray) =>
      elements
        .flatMap((item) => parseAclItem(session.transaction.catalog, item as string))
        .map(({ grantor, grantee, privilege, grantable }) => [grantor, grantee, privilege, grantable]),
    ),
    {
      ...STABLE,
      outputs: [
        { name: 'grantor', type: OID },
        { name: 'grantee', type: OID },
        { name: 'privilege_type', type: TEXT },
        { name: 'is_grantable', type: BOOL },
      ],
    },
  ),
];
