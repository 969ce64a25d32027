/** SET, RESET and SHOW. */
import { unsupported } from '../../../common/errors.ts';
import { TEXT } from '../../../common/types/index.ts';
import type { Row } from '../../../common/values.ts';
import { batchOf } from '../../../common/vector.ts';
import { optionsOf } from '../../../executor/options.ts';
import type { PreparedStatement } from '../../../executor/session.ts';
import { taggedCommand } from '../../../executor/statement.ts';
import type { Node, VariableSetStmt, VariableShowStmt } from '../../../planner/syntax/nodes.ts';
import { ALL_SETTINGS, findDefinition } from '../../settings/definitions.ts';
import { constantText, valueOfSet } from '../../settings/syntax.ts';
import type { ServerSession } from '../session.ts';

export function prepareSet(node: VariableSetStmt, session: ServerSession): PreparedStatement {
  const { kind, name = '', is_local: isLocal = false } = node;
  if (kind === 'VAR_RESET_ALL') {
    return taggedCommand('RESET', () => {
      session.begin();
      session.settings.resetAll();
    });
  }
  if (name === 'TRANSACTION SNAPSHOT') throw unsupported('SET TRANSACTION SNAPSHOT');
  return taggedCommand(kind === 'VAR_RESET' ? 'RESET' : 'SET', () => {
    const isModes = kind === 'VAR_SET_MULTI';
    if (
      session.begin().block === 'none' &&
      !session.open?.hasQueried &&
      (isLocal || name === 'TRANSACTION')
    ) {
      session.warn(
        '25P01',
        `SET ${isModes ? 'TRANSACTION' : 'LOCAL'} can only be used in transaction blocks`,
      );
    }
    if (isModes) setTransactionModes(node.args, session, name === 'TRANSACTION' ? '' : 'default_');
    else session.setSetting(name, valueOfSet(node, session), isLocal);
  });
}

/** `ISOLATION LEVEL ...`, `READ ONLY` and their kin, for this transaction or as the default. */
export function setTransactionModes(
  modes: readonly Node[] | undefined,
  session: ServerSession,
  prefix: '' | 'default_',
): void {
  for (const { defname, arg } of optionsOf(modes)) {
    if (arg && 'A_Const' in arg) session.setSetting(prefix + defname, constantText(arg.A_Const), false);
  }
}

export function prepareShow({ name = '' }: VariableShowStmt, session: ServerSession): PreparedStatement {
  if (name === 'all') {
    return showing(['name', 'setting', 'description'], () =>
      ALL_SETTINGS.map((each) => [each.name, session.setting(each.name), each.description]),
    );
  }
  return showing([findDefinition(name)?.name ?? name], () => [[session.setting(name)]]);
}

function showing(names: readonly string[], read: () => Row[]): PreparedStatement {
  return {
    parameterTypes: [],
    columns: names.map((name) => ({ name, type: TEXT })),
    *run() {
      const rows = read();
      yield batchOf(rows, names.length);
      return { tag: 'SHOW', rowCount: rows.length };
    },
  };
}
