/** Turns an expression of one type into one of another. */
import { atLocation, SqlError } from '../../../common/errors.ts';
import type { CastContext } from '../../../common/signature.ts';
import { baseTypeOf, BOOL, INT4, RECORD, REGCLASS, TEXT } from '../../../common/types/index.ts';
import type { SqlType } from '../../../common/types/type.ts';
import type { StoredSql } from '../../../storage/schema/objects.ts';
import { StoredResolver } from '../../names/resolver.ts';
import { call, constant, ifElse, isNull, not } from '../../plan/build.ts';
import type { Constant, Expr, Parameter } from '../../plan/expr.ts';
import type { Node } from '../../syntax/nodes.ts';
import { parseExpression } from '../../syntax/parse.ts';
import {
  APPLY_TYPMOD,
  CAST_THROUGH_TEXT,
  CHECK_DOMAIN,
  FIELD,
  ROW_OF,
  STABLE_CAST_THROUGH_TEXT,
} from '../../plan/intrinsics.ts';
import { bindExpr, locationOf, required, rootScope, type Scope } from '../scope.ts';
import { castRoute, elementOf, isUnknown, selectCommonType } from './casts.ts';

export interface Target {
  readonly type: SqlType;
  /** Absent or -1 for none. */
  readonly typmod?: number;
}

/** Where each untyped literal was written, since its text is read only once its type is known. */
export const literalLocations = new WeakMap<Expr, number>();

/** Undefined if the context allows no such cast. A literal that is not of the type throws. */
export function tryCoerce(expr: Expr, target: Target, context: CastContext, scope: Scope): Expr | undefined {
  const { type, typmod = -1 } = target;
  if (expr.type.oid === type.oid && !isUnknown(type)) return withTypmod(expr, typmod, context, scope);
  if (type.kind === 'domain') return intoDomain(expr, type, context, scope);
  const converted = isUnknown(expr.type)
    ? fromUnknown(expr, target, context, scope)
    : convert(expr, target, context, scope);
  return converted && withTypmod(converted, typmod, context, scope);
}

export function coerce(expr: Expr, target: Target, context: CastContext, scope: Scope): Expr {
  const coerced = tryCoerce(expr, target, context, scope);
  if (coerced) return coerced;
  throw new SqlError('42846', `cannot cast type ${expr.type.displayName} to ${target.type.displayName}`);
}

/** Coerces a value for storing in a column. */
export function coerceForColumn(expr: Expr, column: Target & { readonly name: string }, scope: Scope): Expr {
  const coerced = tryCoerce(expr, column, 'assignment', scope);
  if (coerced) return coerced;
  throw new SqlError(
    '42804',
    `column "${column.name}" is of type ${column.type.displayName} but expression is of type ${expr.type.displayName}`,
    { hint: 'You will need to rewrite or cast the expression.' },
  );
}

/** Binds the argument of a construct, such as WHERE or LIMIT, that wants one type. */
export function bindAs(node: Node, type: SqlType, construct: string, scope: Scope): Expr {
  const expr = bindExpr(node, scope);
  const coerced = tryCoerce(expr, { type }, 'assignment', scope);
  if (coerced) return coerced;
  const message = `argument of ${construct} must be type ${type.displayName}, not type ${expr.type.displayName}`;
  throw new SqlError('42804', message, { location: locationOf(node) });
}

export function bindCondition(node: Node, construct: string, scope: Scope): Expr {
  return bindAs(node, BOOL, construct, scope);
}

/** Makes what is still of unknown type text. */
export function resolveUnknown(expr: Expr, scope: Scope): Expr {
  if (!isUnknown(expr.type)) return expr;
  const inferred = expr.kind === 'parameter' ? scope.binding.parameterTypes[expr.index] : undefined;
  return coerce(expr, { type: inferred ?? TEXT }, 'implicit', scope);
}

export function commonType(types: readonly SqlType[], construct: string, scope: Scope): SqlType {
  const common = selectCommonType(scope.binding.env.library, types);
  if (!Array.isArray(common)) return isUnknown(common) ? TEXT : common;
  const [first, second] = common.map((type) => type.displayName);
  throw new SqlError('42804', `${construct} types ${first} and ${second} cannot be matched`);
}

export function coerceToCommon(expr: Expr, type: SqlType, construct: string, scope: Scope): Expr {
  const coerced = tryCoerce(expr, { type }, 'implicit', scope);
  if (coerced) return coerced;
  throw new SqlError(
    '42846',
    `${construct} could not convert type ${expr.type.displayName} to ${type.displayName}`,
  );
}

/** Brings expressions to their common type. */
export function unify(exprs: readonly Expr[], construct: string, scope: Scope): Expr[] {
  const type = commonType(
    exprs.map((expr) => expr.type),
    construct,
    scope,
  );
  return exprs.map((expr) => coerceToCommon(expr, type, construct, scope));
}

/** The type of unified expressions, with their typmod if they share one. */
export function sharedType(exprs: readonly Expr[]): Target {
  const { type } = exprs.find((expr) => expr.type.fields) ?? exprs[0];
  const { typmod } = exprs[0];
  return typmod !== undefined && exprs.every((expr) => expr.typmod === typmod) ? { type, typmod } : { type };
}

/** Lets `body` use a value several times while it is computed once. */
export function withValue(value: Expr, scope: Scope, body: (value: Expr) => Expr): Expr {
  if (isTrivial(value)) return body(value);
  const variable = scope.binding.columns.like(value, 'value');
  const result = body(variable);
  return { kind: 'let', variable, value, body: result, type: result.type, typmod: result.typmod };
}

function isTrivial(expr: Expr): boolean {
  if (expr.kind === 'relabel') return isTrivial(expr.operand);
  return expr.kind === 'column' || expr.kind === 'constant' || expr.kind === 'parameter';
}

const castStyle = (context: CastContext): 'implicit' | 'explicit' =>
  context === 'explicit' ? context : 'implicit';

function relabel(operand: Expr, type: SqlType, context: CastContext): Expr {
  return { kind: 'relabel', operand, type, cast: castStyle(context) };
}

function convert(expr: Expr, target: Target, context: CastContext, scope: Scope): Expr | undefined {
  const { type, typmod = -1 } = target;
  const route = castRoute(scope.binding.env.library, expr.type, type, context);
  const operand = expr.type.kind === 'domain' ? relabel(expr, baseTypeOf(expr.type), 'implicit') : expr;
  switch (route?.by) {
    case undefined:
      return undefined;
    case 'relabel':
      return type.oid === RECORD.oid ? operand : relabel(expr, type, context);
    case 'function': {
      // As in pg_cast, a second parameter takes the target's typmod.
      const args = [operand, constant(typmod, INT4)].slice(0, route.convert.parameters.length);
      return { ...call(route.convert, args, type), cast: castStyle(context) };
    }
    case 'text':
      return checkDomains(throughText(operand, type, context), scope);
    case 'elements':
      return mapElements(operand, { type }, context, scope);
    case 'fields':
      return convertFields(operand, type, context, scope);
  }
}

function hasStableText(type: SqlType): boolean {
  if (type.element) return hasStableText(type.element);
  return 'DTECP'.includes(type.category) || type.name.startsWith('reg');
}

function throughText(operand: Expr, type: SqlType, context: CastContext): Expr {
  const stable = hasStableText(operand.type) || hasStableText(type);
  return {
    ...call(stable ? STABLE_CAST_THROUGH_TEXT : CAST_THROUGH_TEXT, [operand], type),
    cast: castStyle(context),
  };
}

function mapElements(value: Expr, target: Target, context: CastContext, scope: Scope): Expr {
  const variable = scope.binding.columns.create('element', required(elementOf(value.type)));
  const body = coerce(variable, { ...target, type: required(target.type.element) }, context, scope);
  return { kind: 'mapArray', variable, value, body, ...target };
}

function convertFields(record: Expr, type: SqlType, context: CastContext, scope: Scope): Expr {
  const targets = type.fields ?? [];
  const build = (fields: readonly Expr[]): Expr => {
    if (fields.length !== targets.length) {
      const detail = `Input has too ${fields.length < targets.length ? 'few' : 'many'} columns.`;
      throw new SqlError('42846', `cannot cast type record to ${type.displayName}`, { detail });
    }
    const fieldContext = context === 'implicit' ? 'assignment' : context;
    return call(
      ROW_OF,
      fields.map((field, i) => coerce(field, targets[i], fieldContext, scope)),
      type,
    );
  };
  if (record.kind === 'call' && record.signature === ROW_OF) return build(record.args);
  const { fields } = record.type;
  if (!fields) return relabel(record, type, context);
  return withValue(record, scope, (value) => {
    const parts = fields.map((field, i) => call(FIELD, [value, constant(i, INT4)], field.type));
    return ifElse(isNull(value), constant(null, type), build(parts));
  });
}

function fromUnknown(expr: Expr, target: Target, context: CastContext, scope: Scope): Expr | undefined {
  if (isUnknown(target.type)) return expr;
  const typed =
    expr.kind === 'parameter'
      ? inferParameter(expr, target.type, context, scope)
      : expr.kind === 'constant'
        ? atLocation(literalLocations.get(expr), () => readLiteral(expr, target, scope))
        : throughText(expr, target.type, context);
  return checkDomains(typed, scope);
}

function hasDomain({ kind, element, fields }: SqlType): boolean {
  return (
    kind === 'domain' ||
    (kind === 'array' && hasDomain(required(element))) ||
    (fields?.some(({ type }) => hasDomain(type)) ?? false)
  );
}

/** Reading a value from text, bytes or JSON runs no SQL, so the constraints of the domains in it are checked here. */
export function checkDomains(value: Expr, scope: Scope): Expr {
  const { type } = value;
  if (!hasDomain(type)) return value;
  if (type.kind === 'domain') {
    return coerce(
      checkDomains(relabel(value, baseTypeOf(type), 'implicit'), scope),
      { type },
      'implicit',
      scope,
    );
  }
  if (type.kind === 'array') {
    const variable = scope.binding.columns.create('element', required(type.element));
    return { kind: 'mapArray', variable, value, body: checkDomains(variable, scope), type };
  }
  return withValue(value, scope, (record) => {
    const fields = required(type.fields).map((field, i) =>
      checkDomains(call(FIELD, [record, constant(i, INT4)], field.type), scope),
    );
    return ifElse(isNull(record), constant(null, type), call(ROW_OF, fields, type));
  });
}

const RELATIVE_TIME = /now|today|tomorrow|yesterday/i;

function readLiteral(literal: Constant, { type, typmod }: Target, scope: Scope): Expr {
  if (typeof literal.value !== 'string') return constant(null, type);
  if (type.oid === REGCLASS.oid) return constant(scope.names.relationLiteral(literal.value), type);
  const value = type.parse(literal.value, scope.binding.env.session, typmod);
  // Plans are cached, so a word like 'now' is read again at each run.
  const isRelative = (type.element ?? type).category === 'D' && RELATIVE_TIME.test(literal.value);
  return isRelative ? throughText(constant(literal.value, TEXT), type, 'explicit') : constant(value, type);
}

function inferParameter(parameter: Parameter, type: SqlType, context: CastContext, scope: Scope): Expr {
  const inferred = (scope.binding.parameterTypes[parameter.index] ??= type);
  const coerced = tryCoerce({ ...parameter, type: inferred }, { type }, context, scope);
  if (coerced) return coerced;
  throw new SqlError('42P08', `inconsistent types deduced for parameter $${parameter.index + 1}`, {
    detail: `${inferred.displayName} versus ${type.displayName}`,
  });
}

function withTypmod(expr: Expr, typmod: number, context: CastContext, scope: Scope): Expr {
  const { type } = expr;
  if (typmod < 0 || expr.typmod === typmod) return expr;
  if (type.kind === 'array') return mapElements(expr, { type, typmod }, context, scope);
  if (!type.modifier) return expr;
  const args = [expr, constant(typmod, INT4), constant(context === 'explicit', BOOL)];
  return { ...call(APPLY_TYPMOD, args, type), typmod, cast: castStyle(context) };
}

function intoDomain(expr: Expr, type: SqlType, context: CastContext, scope: Scope): Expr | undefined {
  const { catalog } = scope.binding.env;
  const domain = catalog.find(type.oid);
  const definition =
    domain?.kind === 'type' && domain.definition.form === 'domain' ? domain.definition : undefined;
  const base = tryCoerce(
    expr,
    { type: required(type.element), typmod: definition?.base.typmod },
    context,
    scope,
  );
  if (!base) return undefined;
  const constraints = catalog.children('constraint', type.oid).toSorted((a, b) => (a.name < b.name ? -1 : 1));
  if (!definition?.notNull && constraints.length === 0) return relabel(base, type, context);
  return withValue(base, scope, (value) => {
    const verdicts = constraints.flatMap(({ name, rule }) =>
      rule.type === 'check' ? [constant(name, TEXT), bindDomainCheck(rule.condition, value, scope)] : [],
    );
    if (definition?.notNull) verdicts.unshift(constant(null, TEXT), not(isNull(value)));
    return { ...call(CHECK_DOMAIN, [value, ...verdicts], type), cast: castStyle(context) };
  });
}

function bindDomainCheck(condition: StoredSql, value: Expr, { binding }: Scope): Expr {
  const relations = [{ fields: [{ name: 'value', expr: value }] }];
  const scope = { ...rootScope(binding, new StoredResolver(binding.env, condition)), relations };
  return bindCondition(parseExpression(condition.text), 'CHECK', scope);
}
