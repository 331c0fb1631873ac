// index.d.ts describes what is exported.

/** @import { Fixtures, PlaywrightTestOptions, PlaywrightWorkerArgs } from "@playwright/test" */
/** @import { RolegateFixtures, RolegateOptions } from "./index.js" */

import { test as base } from "@playwright/test";
import { testUsers } from "./users.js";

export { expect } from "@playwright/test";
export * from "./users.js";

/** @type {Fixtures<RolegateOptions & RolegateFixtures, object, PlaywrightTestOptions, PlaywrightWorkerArgs>} */
const fixtures = {
  rolegate: [{}, { option: true }],
  signedIn: async ({ browser, baseURL, rolegate }, use) => {
    const users = testUsers(browser, { ...rolegate, baseURL });
    await use(users.signedIn);
    await users.close();
  },
};

export const test = base.extend(fixtures);
