import { type ElementHandle, type Page, launch } from "puppeteer-core";
import { test as base, expect } from "../browser/support/fixtures";
import { findProgram } from "../support/programs";

/** Beside Puppeteer's own preferences, these keep Firefox from calling out. The servers are at 127.0.0.1. */
const NO_BACKGROUND_REQUESTS = {
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.proxy.type": 0,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "browser.region.network.url": "",
  "dom.push.connection.enabled": false,
};

type Tag = "a" | "button" | "input";

/** A page that is worked with the real mouse and keyboard. */
export class Tab {
  constructor(readonly page: Page) {}

  /** By its text or its label, inside a CSS selector. Puppeteer's ARIA selectors take seconds on a large table. */
  private control(tag: Tag, name: string, within = "main") {
    const text = `normalize-space()="${name}"`;
    const isNamed = `@aria-label="${name}" or text()[${text}] or ${text} or parent::label[${text}] or @id=//label[${text}]/@for`;
    return this.page.locator(`${within} ::-p-xpath(.//${tag}[${isNamed}])`);
  }

  /** Waits until nothing is in the way, as a new request's buttons take no click at first. */
  click(tag: Tag, name: string, within?: string): Promise<void> {
    const isUnderPointer = (control: Element) => {
      control.scrollIntoView({ block: "center" });
      const { x, y, width, height } = control.getBoundingClientRect();
      return control.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    };
    return this.control(tag, name, within).filter(isUnderPointer).click();
  }

  find(tag: Tag, name: string): Promise<ElementHandle> {
    return this.control(tag, name).waitHandle();
  }

  async type(label: string, text: string): Promise<void> {
    await this.click("input", label);
    await this.page.keyboard.type(text);
  }

  /** Waits until what a CSS selector finds has this text. */
  async shows(selector: string, text: string): Promise<void> {
    const read = () => this.page.$$eval(selector, (found) => found.map((element) => element.textContent).join("\n"));
    await expect.poll(read, { message: selector }).toContain(text);
  }

  /** Accepts a preview that says one thing, and waits for the notice that says the other. */
  async confirm(preview: string, notice: string): Promise<void> {
    await this.shows("dialog[open]", preview);
    await this.click("button", "Confirm");
    await this.shows(".toast", notice);
  }
}

/**
 * Playwright needs a patched Firefox, or one that is newer than the ESR, so Puppeteer drives the installed one over
 * WebDriver BiDi. A test fails on any error in the page.
 */
export const test = base.extend<{ firefox: Tab }>({
  firefox: async ({ server }, use) => {
    const browser = await launch({
      browser: "firefox",
      executablePath: process.env.FIREFOX ?? findProgram("firefox-esr", "firefox"),
      extraPrefsFirefox: { ...NO_BACKGROUND_REQUESTS, "intl.accept_languages": "en" },
      defaultViewport: { width: 1280, height: 900 },
    });
    try {
      const [page, errors] = [await browser.newPage(), [] as string[]];
      page.setDefaultTimeout(20_000);
      page.on("pageerror", (error) => errors.push(String(error)));
      page.on("console", (message) => {
        if (["error", "warn"].includes(message.type())) errors.push(message.text());
      });
      await page.goto(`${server.url}/rbac/login`);
      await page.waitForSelector("body[data-hydrated]");
      await use(new Tab(page));
      expect(errors, "the browser's console").toEqual([]);
    } finally {
      await browser.close();
    }
  },
});

export { expect };
