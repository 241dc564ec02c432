export { type Conformance, type ConformanceOptions, type ConnectionUnderTest, checkConnection } from "./conformance.js";
export { createTestDatabase, type TestDatabase, type TestDatabaseOptions } from "./test-database.js";
