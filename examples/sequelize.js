// An unchanged Sequelize model, read as it was a moment ago.
// Start the server, then in this folder: npm install && node sequelize.js
import { DataTypes, Sequelize } from 'sequelize';

const url = process.env.DATABASE_URL ?? 'postgresql://postgres@127.0.0.1:5432/postgres';
const sequelize = new Sequelize(url, { logging: false });
const Wallet = sequelize.define('wallet', { owner: DataTypes.TEXT, balance: DataTypes.INTEGER });
await sequelize.sync();

/** Every read inside `work` sees the database as it was at `moment`. */
function asOf(moment, work) {
  return sequelize.transaction(async (transaction) => {
    await sequelize.query('SET LOCAL temporal.system_time = ?', { replacements: [moment], transaction });
    return work(transaction);
  });
}

const wallet = await Wallet.create({ owner: 'Ada', balance: 100 });
// As text, because a Date would drop the microseconds.
const { moment } = await sequelize.query('SELECT now()::text AS moment', { plain: true });
await wallet.update({ balance: 40 });

const before = await asOf(moment, (transaction) => Wallet.findByPk(wallet.id, { transaction }));
console.log(`balance now: ${wallet.balance}, before: ${before.balance}`);
await sequelize.close();
