import { SqlError, unsupported } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { CreateExtensionStmt } from '../../planner/syntax/nodes.ts';
import type { Extension } from '../../storage/schema/objects.ts';
import { EXTENSIONS } from '../catalog/extensions.ts';
import { requirePrivilege } from '../catalog/privileges.ts';
import { findSchema } from '../../planner/names/relations.ts';
import { currentSchema } from './naming.ts';
import type { SchemaChange } from './schema-change.ts';
import { optionsOf, optionText } from './syntax.ts';

/** What these extensions offer here is built in, so creating one only records it. */
export function* createExtension(change: SchemaChange, node: CreateExtensionStmt): Task<void> {
  const { extname: name = '' } = node;
  const { database } = change.session;
  const available = EXTENSIONS.get(name);
  if (!available) {
    throw unsupported(`extension "${name}"`, {
      hint: `The extensions are ${[...EXTENSIONS.keys()].join(', ')}.`,
    });
  }
  yield* change.claimName(database, `extension ${name}`);
  if (available.oid !== undefined || change.catalog.named('extension', database, name)) {
    return change.failOrSkip(new SqlError('42710', `extension "${name}" already exists`), node.if_not_exists);
  }
  requirePrivilege(change.session, change.catalog.get('database', database), 'CREATE');
  const options = optionsOf(node.options);
  const [schemaName, version] = [options.get('schema'), options.get('new_version')].map(
    (option) => option && optionText(option),
  );
  if (version !== undefined && version !== available.version)
    throw unsupported(`version ${version} of extension "${name}"`);
  const schema = schemaName === undefined ? currentSchema(change) : findSchema(change.env, schemaName);
  if (schema === undefined) throw new SqlError('3F000', `schema "${schemaName}" does not exist`);
  yield* change.save<Extension>({
    ...change.header(database, name),
    kind: 'extension',
    schema,
    comment: available.comment,
  });
}
