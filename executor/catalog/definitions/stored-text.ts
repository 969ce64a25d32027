/**
 * Prints a stored query so that it means the same today. The author's text is kept, but recorded names are
 * replaced by ones that find the same objects now, renamed columns get their old names back through an alias
 * list, and a `*` that would take in newer columns is spelled out.
 */
import { quoteIdentifier, quoteLiteral } from '../../../common/identifiers.ts';
import type { PlanningEnvironment } from '../../../planner/environment.ts';
import { nameParts, rangeVarName } from '../../../planner/names/relations.ts';
import type { Place } from '../../../planner/syntax/clause.ts';
import type {
  A_Const,
  ColumnRef,
  FuncCall,
  Node,
  RangeVar,
  SelectStmt,
  TypeName,
} from '../../../planner/syntax/nodes.ts';
import { periodColumnNumbers } from '../../../storage/schema/columns.ts';
import type { StoredName, StoredRelation, StoredSql } from '../../../storage/schema/objects.ts';
import { shortName } from '../names.ts';
import { describeObject } from '../object-references.ts';
import { ancestorsOf, applyEdits, type Edit, namesCommonTable, QueryText } from './query-text.ts';

interface SourceColumn {
  readonly present: string;
  /** What the query calls it. Absent for a column that was added later. */
  readonly written?: string;
  readonly isPeriod: boolean;
}

/** A table or view in FROM. */
interface Source {
  readonly node: RangeVar;
  readonly record: StoredRelation;
  readonly alias: string;
  readonly columns: readonly SourceColumn[];
}

const list = (names: readonly string[]): string => names.map((name) => quoteIdentifier(name)).join(', ');

const hasGrown = (source: Source | undefined): boolean =>
  source?.columns.some(({ written }) => !written) ?? false;

/** The FROM items under joins, and whether those joins leave each one's columns as they are. */
function fromItems(nodes: readonly (Node | undefined)[]): { items: Node[]; isPlain: boolean } {
  const parts = nodes.map((node) => {
    if (!node || !('JoinExpr' in node)) return { items: node ? [node] : [], isPlain: true };
    const { larg, rarg, usingClause, isNatural, alias } = node.JoinExpr;
    const { items, isPlain } = fromItems([larg, rarg]);
    return { items, isPlain: isPlain && !usingClause && !isNatural && !alias };
  });
  return { items: parts.flatMap(({ items }) => items), isPlain: parts.every(({ isPlain }) => isPlain) };
}

function itemName(item: Node): string | undefined {
  const { alias, relname }: RangeVar = Object.values(item)[0];
  return alias?.aliasname ?? relname;
}

class Respelling {
  readonly edits: Edit[] = [];
  readonly #query: QueryText;
  readonly #sources = new Map<object, Source>();
  /** Sources under a `*` that cannot be spelled out. They become subqueries of their old columns. */
  readonly #narrowed = new Set<Source>();

  constructor(
    private readonly env: PlanningEnvironment,
    private readonly stored: StoredSql,
  ) {
    this.#query = new QueryText(stored.text);
    for (const place of this.#query.places) if (place.field === 'RangeVar') this.#noteSource(place);
    for (const place of this.#query.places) this.#visit(place);
    for (const source of this.#sources.values()) this.#respellSource(source);
  }

  #noteSource(place: Place): void {
    const node: RangeVar = place.node;
    const parts = rangeVarName(node);
    const record = this.stored.relations.find(({ name }) => name === parts.join('.'));
    if (!record || (parts.length === 1 && namesCommonTable(place, parts[0]))) return;
    const relation = this.env.catalog.find(record.oid);
    const period = relation?.kind === 'table' ? periodColumnNumbers(relation, 'valid time') : [];
    const present = relation?.kind === 'table' || relation?.kind === 'view' ? relation.columns : [];
    const aliases = nameParts(node.alias?.colnames);
    const columns = present
      .filter((column) => !('hidden' in column && column.hidden))
      .map(({ name, number }) => {
        const position = record.columns.findIndex((column) => column.number === number);
        return {
          present: name,
          written: aliases[position] ?? record.columns[position]?.name,
          isPeriod: period.includes(number),
        };
      });
    this.#sources.set(node, { node, record, columns, alias: node.alias?.aliasname ?? node.relname ?? '' });
  }

  #visit(place: Place): void {
    const { node, field } = place;
    if (field === 'FuncCall')
      this.#respellName(this.stored.routines, nameParts((node as FuncCall).funcname), node);
    else if (field === 'typeName')
      this.#respellName(this.stored.types, nameParts((node as TypeName).names), node);
    else if (field === 'ColumnRef') this.#respellColumn(place);
    else if (field === 'A_Const') this.#respellLiteral(node);
  }

  #replace(location: number | undefined, parts: number, text: string): void {
    this.edits.push(this.#query.replacing(this.#query.nameSpan(location, parts), text));
  }

  #respellName(
    records: readonly StoredName[],
    parts: readonly string[],
    { location }: { location?: number },
  ): void {
    const object = this.env.catalog.find(records.find(({ name }) => name === parts.join('.'))?.oid ?? 0);
    if (object) this.#replace(location, parts.length, shortName(this.env, object));
  }

  #respellLiteral({ sval, location }: A_Const): void {
    const record = this.stored.relations.find(({ name }) => name === `'${sval?.sval}'`);
    if (record) this.#replace(location, 1, quoteLiteral(describeObject(this.env, 'regclass', record.oid)));
  }

  /** `schema.table.column` loses its schema, since the table may have moved or gained an alias. */
  #respellColumn(place: Place): void {
    const { fields = [], location }: ColumnRef = place.node;
    // The star of `TABLE t` is not in the text.
    if (location === -1) return;
    const qualifier = nameParts(fields).slice(0, -1);
    const spelled =
      'A_Star' in fields[fields.length - 1] ? this.#spellStar(place, qualifier.at(-1)) : undefined;
    if (spelled) this.#replace(location, fields.length, spelled);
    else if (qualifier.length > 1) this.#replace(location, qualifier.length, list(qualifier.slice(-1)));
  }

  #spellStar(place: Place, qualifier: string | undefined): string | undefined {
    const enclosing = [...ancestorsOf(place)].map(({ node }) => node as SelectStmt);
    if (place.parent?.parent?.field !== 'ResTarget') return undefined;
    const from = fromItems(enclosing.find((select) => select.targetList)?.fromClause ?? []);
    const items = from.items.filter((item) => qualifier === undefined || itemName(item) === qualifier);
    const sources = items.map((item) => ('RangeVar' in item ? this.#sources.get(item.RangeVar) : undefined));
    if (!sources.some(hasGrown)) return undefined;
    if ((qualifier === undefined && !from.isPlain) || !items.every(itemName)) {
      for (const source of sources) if (source && hasGrown(source)) this.#narrowed.add(source);
      return undefined;
    }
    const isSequenced = enclosing.find((select) => select.modifier)?.modifier?.valid?.sequenced;
    const spellings = sources.flatMap((source, position) => {
      const prefix = quoteIdentifier(itemName(items[position]) ?? '');
      if (!source || !hasGrown(source)) return [`${prefix}.*`];
      const shown = source.columns.filter(
        ({ isPeriod }) => !isPeriod || !isSequenced || source.node.validTime,
      );
      return shown.flatMap(({ written }) => (written ? [`${prefix}.${quoteIdentifier(written)}`] : []));
    });
    return spellings.join(', ') || undefined;
  }

  /** A newer column must not answer to a name that the query uses for something else. */
  #harmlessName(name: string, { columns }: Source): string {
    const isUsed = this.#query.places.some(({ field, node }) =>
      field === 'ColumnRef' ? nameParts((node as ColumnRef).fields).includes(name) : 'isNatural' in node,
    );
    return isUsed || columns.some(({ written }) => written === name) ? `new ${name}` : name;
  }

  #respellSource(source: Source): void {
    const { node, record, columns, alias } = source;
    const name = describeObject(this.env, 'regclass', record.oid);
    const span = this.#query.nameSpan(node.location, rangeVarName(node).length);
    const names = columns.map(({ present, written }) => written ?? this.#harmlessName(present, source));
    const isRenamed = names.some((each, position) => each !== columns[position].present);
    const old = columns.filter(({ written }) => written);
    const selection = `SELECT ${list(old.map(({ present }) => present))} FROM ${name}`;
    const oldAlias = `${quoteIdentifier(alias)}(${list(old.flatMap(({ written }) => written ?? []))})`;
    if (this.#query.tokens.is(span.first - 1, 'table')) {
      const text =
        isRenamed || hasGrown(source) ? `SELECT * FROM (${selection}) ${oldAlias}` : `TABLE ${name}`;
      return void this.edits.push(this.#query.replacing({ ...span, first: span.first - 1 }, text));
    }
    const isNarrowed = this.#narrowed.has(source);
    const keepsName = node.alias ?? (this.env.catalog.find(record.oid)?.name ?? alias) === alias;
    const aliasSpan =
      isNarrowed || isRenamed || !keepsName ? this.#query.aliasSpan(node, span.end) : undefined;
    if (aliasSpan && isNarrowed) {
      const end = this.#query.tokens.is(aliasSpan.first - 1, 'as') ? aliasSpan.first - 1 : aliasSpan.first;
      const clauses = end > span.end ? ` ${this.#query.tokens.text({ first: span.end, end })}` : '';
      return void this.edits.push(
        this.#query.replacing({ ...span, end: aliasSpan.end }, `(${selection}${clauses}) ${oldAlias}`),
      );
    }
    this.edits.push(this.#query.replacing(span, name));
    if (aliasSpan)
      this.edits.push(
        this.#query.replacing(aliasSpan, quoteIdentifier(alias) + (isRenamed ? `(${list(names)})` : '')),
      );
  }
}

export function storedQueryText(env: PlanningEnvironment, stored: StoredSql): string {
  return applyEdits(stored.text, new Respelling(env, stored).edits);
}

/** Names a query's columns: in its own select list where that is safe, which keeps a simple view writable. */
export function withColumnNames(text: string, names: readonly string[]): string {
  const query = new QueryText(text);
  const { tokens } = query;
  const select: SelectStmt = query.places.find(({ field }) => field === 'SelectStmt')?.node ?? {};
  const targets = (select.targetList ?? []).flatMap((node) => ('ResTarget' in node ? [node.ResTarget] : []));
  const hasStar = targets.some(
    ({ val }) => val && 'ColumnRef' in val && nameParts(val.ColumnRef.fields).at(-1) === '*',
  );
  const mayUseNames = select.sortClause ?? select.groupClause ?? select.distinctClause;
  if (hasStar || mayUseNames || !select.fromClause || targets.length !== names.length) {
    return `SELECT * FROM (${text}) body(${list(names)})`;
  }
  const edits = targets.map(({ name, location = 0 }, position) => {
    let end = tokens.indexAt(location);
    while (
      end < tokens.length &&
      !tokens.is(end, ',') &&
      (!tokens.is(end, 'from') || tokens.is(end - 1, 'distinct'))
    ) {
      end = tokens.skip(end);
    }
    const first = name === undefined ? end : end - (tokens.is(end - 2, 'as') ? 2 : 1);
    return query.replacing({ first, end }, `AS ${quoteIdentifier(names[position])}`);
  });
  return applyEdits(text, edits);
}
