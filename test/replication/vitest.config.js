import { defineConfig } from 'vitest/config';

// These need nats-server, so `npm test` leaves them out.
export default defineConfig({
  test: { include: ['test/replication/*.spec.ts'], testTimeout: 180_000, hookTimeout: 120_000 },
});
