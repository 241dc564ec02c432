// Runs before each test file. Other modules are loaded once for all the files that a worker runs.
import { afterAll } from "vitest";
import { cleanUp } from "./project.js";

afterAll(cleanUp, 300_000);
