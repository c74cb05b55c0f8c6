// These install from the registry and take minutes, so they are not part of `npm test`.
export default { test: { include: ['test/package/*.install.ts'], testTimeout: 600_000, hookTimeout: 900_000 } }
