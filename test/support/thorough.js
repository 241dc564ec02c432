/** The slow tests and the long runs are wanted. Without them, the whole suite fits into the time that CI has. */
export const THOROUGH = Boolean(process.env.TEST_THOROUGH);
