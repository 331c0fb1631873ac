import { type Locator, type Page, expect } from "@playwright/test";

/** Has each answer to this page arrive 300 ms late. The server hears each request at once. */
export async function slowDown(page: Page): Promise<() => Promise<unknown>> {
  const session = await page.context().newCDPSession(page);
  const delay = (latency: number) =>
    session.send("Network.emulateNetworkConditions", { offline: false, latency, downloadThroughput: -1, uploadThroughput: -1 });
  await session.send("Network.enable");
  await delay(300);
  return () => delay(0);
}

/** Two clicks on one spot at a person's pace, whatever has come to lie there by the second. */
export async function clickTwice(target: Locator, pause = 120): Promise<void> {
  const page = target.page();
  await target.hover();
  for (const clickCount of [1, 2]) {
    await page.mouse.down({ clickCount });
    await page.mouse.up({ clickCount });
    if (clickCount === 1) await page.waitForTimeout(pause);
  }
}

/** Goes to a page as a link would, which spares loading the WebAssembly again. */
export async function go(page: Page, path: string): Promise<void> {
  await page.evaluate((href) => {
    const link = document.body.appendChild(Object.assign(document.createElement("a"), { href }));
    link.click();
    link.remove();
  }, path);
  await expect(page).toHaveURL(path);
}

/** What the last action said that it did. */
export const toast = (page: Page) => page.locator(".toast");
