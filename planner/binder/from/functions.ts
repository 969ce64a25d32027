/** Functions in FROM. */
import { SqlError } from '../../../common/errors.ts';
import { baseTypeOf, INT8, RECORD, recordType } from '../../../common/types/index.ts';
import type { Field, SqlType } from '../../../common/types/type.ts';
import { resolveTypeName } from '../../names/types.ts';
import { nameParts } from '../../names/relations.ts';
import { ONE_ROW, project } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import { ONE_RESULT } from '../../plan/intrinsics.ts';
import type { Plan, SetCall } from '../../plan/plan.ts';
import type { Node, RangeFunction } from '../../syntax/nodes.ts';
import { columnNameOf } from '../expressions/column-names.ts';
import { IN_FROM, readsRecords } from '../expressions/functions.ts';
import { fieldsOf } from '../expressions/columns.ts';
import {
  bindExpr,
  inClause,
  nodeOf,
  type OutputColumn,
  QueryLevel,
  type RangeField,
  required,
  type Scope,
  type Source,
} from '../scope.ts';
import { isRowType } from '../typing/casts.ts';
import { checkDomains, resolveUnknown } from '../typing/coerce.ts';
import { withAlias } from './aliases.ts';
import { derivedTable } from './derived.ts';

interface FunctionItem {
  readonly node: Node;
  readonly definitions: readonly Node[] | undefined;
}

/** `scope` holds the FROM items to the left: a function may always read them. */
export function bindRangeFunction(node: RangeFunction, scope: Scope): Source {
  const { columns: factory } = scope.binding;
  const items = itemsOf(node);
  const calls = items.map((item) => bindItem(item, scope));
  const aliasName = items.length === 1 ? node.alias?.aliasname : undefined;
  const fields = calls.flatMap((call, i) =>
    fieldsOfResult(call, aliasName ?? columnNameOf(items[i].node), scope),
  );
  const ordinality = node.ordinality ? factory.create('ordinality', INT8) : undefined;
  if (ordinality) fields.push({ name: ordinality.name, expr: ordinality });
  const assignments = fields.map(({ name, expr }) => factory.assign(expr, name));
  const rows: Plan = { kind: 'expand', input: ONE_ROW, calls, ordinality };
  const [{ signature, output: result }] = calls;
  const isCalendar = calls.length === 1 && signature.name === 'calendar' && signature.oid === undefined;
  const columns = assignments.map(({ output: column }, i): OutputColumn => {
    return {
      name: column.name,
      type: column.type,
      column,
      periodOf: isCalendar && i < 2 ? 'valid' : undefined,
    };
  });
  const isAlone = calls.length === 1 && !ordinality;
  const identity = {
    name: columnNameOf(items[0].node),
    rowType: isAlone && result.type.fields ? result.type : undefined,
  };
  const { plan, relations } = derivedTable({ plan: project(rows, assignments), columns }, identity, scope);
  const isScalar = isAlone && !isRowType(baseTypeOf(result.type));
  return { plan, relations: [withAlias({ ...relations[0], isScalar }, node.alias)] };
}

/** `unnest(a, b)` in FROM means `ROWS FROM (unnest(a), unnest(b))`. */
function itemsOf({ functions = [], coldeflist }: RangeFunction): FunctionItem[] {
  return functions.flatMap((entry): FunctionItem[] => {
    const [node, own] = nodeOf('List', entry).items ?? [];
    const definitions = own && 'List' in own ? own.List.items : coldeflist;
    const call = 'FuncCall' in node ? node.FuncCall : undefined;
    if (!call?.args || call.args.length < 2 || nameParts(call.funcname).at(-1) !== 'unnest')
      return [{ node, definitions }];
    return call.args.map((arg) => ({ node: { FuncCall: { ...call, args: [arg] } }, definitions: undefined }));
  });
}

function bindItem({ node, definitions }: FunctionItem, scope: Scope): SetCall {
  const level = new QueryLevel();
  const inner = inClause({ ...scope, level }, { name: IN_FROM, allowsSets: true });
  const expr = resolveUnknown(bindExpr(node, inner), inner);
  const type = resultType(expr.type, definitions, scope);
  const output = scope.binding.columns.create(columnNameOf(node), type);
  const [setCall] = level.setCalls;
  if (level.setCalls.length === 1 && setCall.output === expr) return { ...setCall, output };
  if (setCall) throw new SqlError('0A000', 'set-returning functions must appear at top level of FROM');
  const value: Expr = expr.kind === 'call' ? { ...expr, type } : expr;
  return { signature: ONE_RESULT, args: [value], output };
}

function resultType(declared: SqlType, definitions: readonly Node[] | undefined, scope: Scope): SqlType {
  const isShapeless = declared.oid === RECORD.oid && !declared.fields;
  if (definitions ? declared.oid !== RECORD.oid : isShapeless) {
    const rule = isShapeless ? 'required for' : 'only allowed for';
    throw new SqlError('42601', `a column definition list is ${rule} functions returning "record"`);
  }
  const fields = definitions?.map((definition) => {
    const { colname = '', typeName } = nodeOf('ColumnDef', definition);
    return {
      name: colname,
      ...resolveTypeName(scope.binding.env, required(typeName), (parts) => scope.names.type(parts)),
    };
  });
  const known = declared.fields;
  const fits = (field: Field, i: number): boolean => field.type.oid === known?.[i].type.oid;
  if (fields && known && (fields.length !== known.length || !fields.every(fits))) {
    throw new SqlError('42804', 'function return row and query-specified return row do not match');
  }
  return fields ? recordType(fields) : declared;
}

function fieldsOfResult(
  { signature, args, output }: SetCall,
  fallbackName: string,
  scope: Scope,
): RangeField[] {
  const called = signature === ONE_RESULT && args[0].kind === 'call' ? args[0].signature : signature;
  if (readsRecords(called))
    return fieldsOf(output).map(({ name, expr }) => ({ name, expr: checkDomains(expr, scope) }));
  if (isRowType(baseTypeOf(output.type))) return fieldsOf(output);
  return [{ name: called.outputs?.at(0)?.name || fallbackName, expr: output }];
}
