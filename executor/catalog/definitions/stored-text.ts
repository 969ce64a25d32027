/**
 * Prints stored SQL so that it means the same today. The author's text is kept, with each recorded name replaced
 * by one that finds the same object under the present names and search path.
 */
import { quoteIdentifier, quoteLiteral } from '../../../common/identifiers.ts';
import type { PlanningEnvironment } from '../../../planner/environment.ts';
import { nameParts, rangeVarName } from '../../../planner/names/relations.ts';
import { type Place, visitPlaces } from '../../../planner/syntax/clause.ts';
import type {
  ColumnRef,
  CommonTableExpr,
  FuncCall,
  RangeVar,
  SelectStmt,
  TypeName,
} from '../../../planner/syntax/nodes.ts';
import { parse } from '../../../planner/syntax/parse.ts';
import { decodeBytes, Tokens } from '../../../planner/syntax/tokens.ts';
import type { StoredName, StoredRelation, StoredSql } from '../../../storage/schema/objects.ts';
import { describeObject } from '../object-references.ts';
import { shortName } from '../names.ts';

export interface Edit {
  /** Byte offsets. */
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export function applyEdits(text: string, edits: readonly Edit[]): string {
  const bytes = Buffer.from(text).toString('latin1');
  let [result, done] = ['', 0];
  for (const edit of edits.toSorted((a, b) => a.start - b.start)) {
    if (edit.start < done) continue;
    result += decodeBytes(bytes.slice(done, edit.start)) + edit.text;
    done = edit.end;
  }
  return result + decodeBytes(bytes.slice(done));
}

function namesCommonTable(place: Place, name: string): boolean {
  for (let at = place.parent; at; at = at.parent) {
    const { ctes = [], recursive } = (at.node as SelectStmt).withClause ?? {};
    const definitions = ctes.flatMap((node): CommonTableExpr[] =>
      'CommonTableExpr' in node ? [node.CommonTableExpr] : [],
    );
    for (const definition of definitions) {
      if (!recursive && isWithin(place, definition)) break;
      if (definition.ctename === name) return true;
    }
  }
  return false;
}

function isWithin(place: Place | undefined, node: object): boolean {
  return place !== undefined && (place.node === node || isWithin(place.parent, node));
}

class Requalifier {
  readonly edits: Edit[] = [];
  readonly #tokens: Tokens;
  readonly #places: Place[] = [];

  constructor(
    private readonly env: PlanningEnvironment,
    private readonly stored: StoredSql,
  ) {
    this.#tokens = new Tokens(stored.text);
    visitPlaces({ node: parse(stored.text)[0].node, field: 'root', parent: undefined }, (place) =>
      this.#places.push(place),
    );
    for (const place of this.#places) this.#visit(place);
  }

  #visit(place: Place): void {
    const { node, field } = place;
    if (field === 'RangeVar') this.#relation(node, place);
    else if (field === 'FuncCall')
      this.#name(this.stored.routines, nameParts((node as FuncCall).funcname), node);
    else if (field === 'typeName') this.#name(this.stored.types, nameParts((node as TypeName).names), node);
    else if (field === 'ColumnRef') this.#column(node);
    else if (field === 'A_Const') this.#literal(node);
  }

  /** Replaces the first `parts` dotted names at a location. */
  #replace(location: number | undefined, parts: number, text: string): void {
    const first = this.#tokens.indexAt(location ?? 0);
    this.edits.push({
      start: this.#tokens.at(first).start,
      end: this.#tokens.at(first + 2 * parts - 2).end,
      text,
    });
  }

  #name(records: readonly StoredName[], parts: readonly string[], { location }: { location?: number }): void {
    const object = this.env.catalog.find(records.find(({ name }) => name === parts.join('.'))?.oid ?? 0);
    if (object) this.#replace(location, parts.length, shortName(this.env, object));
  }

  #literal(node: { sval?: { sval?: string }; location?: number }): void {
    const record = this.stored.relations.find(({ name }) => name === `'${node.sval?.sval}'`);
    if (record)
      this.#replace(node.location, 1, quoteLiteral(describeObject(this.env, 'regclass', record.oid)));
  }

  /** `schema.table.column` would not find a table that has been given an alias. */
  #column({ fields, location }: ColumnRef): void {
    const qualifier = nameParts(fields).slice(0, -1);
    if (qualifier.length > 1)
      this.#replace(location, qualifier.length, quoteIdentifier(qualifier[qualifier.length - 1]));
  }

  /** The recorded columns as a select list, if the relation no longer has just those. */
  #columnList(record: StoredRelation): string | undefined {
    const relation = this.env.catalog.find(record.oid);
    if (relation?.kind !== 'table' && relation?.kind !== 'view') return undefined;
    const shown = relation.columns.filter((column) => !('hidden' in column && column.hidden));
    const kept = shown.flatMap(({ name, number }) => {
      const recorded = record.columns.find((column) => column.number === number);
      return recorded ? [{ ...recorded, present: name }] : [];
    });
    const isRenamed = kept.some(({ name, present, used }) => used && name !== present);
    const mayCapture = shown.some(
      (column) =>
        !kept.some(({ present, name }) => present === column.name && name === present) &&
        this.#mentions(column.name),
    );
    if (!isRenamed && !mayCapture) return undefined;
    return kept
      .map(
        ({ name, present }) =>
          quoteIdentifier(present) + (name === present ? '' : ` AS ${quoteIdentifier(name)}`),
      )
      .join(', ');
  }

  /** Whether a new column of this name could change what the query means. */
  #mentions(name: string): boolean {
    return this.#places.some(({ field, node }) => {
      if (field === 'JoinExpr') return 'isNatural' in node;
      return (
        field === 'ColumnRef' && ['*', name].includes(nameParts((node as ColumnRef).fields).at(-1) ?? '')
      );
    });
  }

  #relation(node: RangeVar, place: Place): void {
    const parts = rangeVarName(node);
    const record = this.stored.relations.find(({ name }) => name === parts.join('.'));
    if (!record || (parts.length === 1 && namesCommonTable(place, parts[0]))) return;
    const name = describeObject(this.env, 'regclass', record.oid);
    const first = this.#tokens.indexAt(node.location ?? 0);
    const isTableCommand = this.#tokens.is(first - 1, 'table');
    const hasClause = node.systemTime ?? node.validTime;
    const list = hasClause || isTableCommand ? undefined : this.#columnList(record);
    const present = this.env.catalog.find(record.oid)?.name ?? node.relname;
    const needsAlias =
      !node.alias && !hasClause && !isTableCommand && (list !== undefined || present !== node.relname);
    const source = list === undefined ? name : `(SELECT ${list} FROM ${name})`;
    this.#replace(
      node.location,
      parts.length,
      needsAlias ? `${source} ${quoteIdentifier(node.relname ?? '')}` : source,
    );
  }
}

export function storedQueryText(env: PlanningEnvironment, stored: StoredSql): string {
  return applyEdits(stored.text, new Requalifier(env, stored).edits);
}
