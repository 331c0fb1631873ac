import type {
  PlaywrightTestArgs, PlaywrightTestOptions, PlaywrightWorkerArgs, PlaywrightWorkerOptions, TestType,
} from "@playwright/test";
import type { Settings, SignedIn } from "./users.js";

export { expect } from "@playwright/test";
export * from "./users.js";

/** For `defineConfig<RolegateOptions>(…)`. */
export interface RolegateOptions {
  rolegate: Omit<Settings, "baseURL">;
}

export interface RolegateFixtures {
  /** Gives a page that is signed in as a new user, who is removed when the test ends. */
  signedIn: SignedIn;
}

export const test: TestType<
  PlaywrightTestArgs & PlaywrightTestOptions & RolegateOptions & RolegateFixtures,
  PlaywrightWorkerArgs & PlaywrightWorkerOptions
>;
