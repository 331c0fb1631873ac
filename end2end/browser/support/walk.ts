import type { Page } from "@playwright/test";
import { PASSWORD } from "./actions";

/** Buttons that differ only in what they sort by, toggle or drop from a draft. */
const ALIKE = ".sort, [aria-pressed], .chip button";

/** Goes to every page that links lead to, presses every button there, and calls off every preview. */
export class Walk {
  /** What was offered and then refused, and what was disabled without a reason. */
  readonly faults = new Set<string>();
  /** As `PATH: LABEL`. */
  readonly pressed = new Set<string>();
  readonly disabled = new Set<string>();
  readonly paths = new Set<string>(["/rbac/", "/rbac/profile"]);
  private readonly refusals: Promise<unknown>[] = [];
  private doing = "";
  private names = 0;

  private constructor(private readonly page: Page) {}

  /** Before the page is opened. */
  static async of(page: Page): Promise<Walk> {
    const walk = new Walk(page);
    await page.addInitScript(() => {
      const [send, calls] = [window.fetch, { open: 0 }];
      Object.assign(window, { calls, confirm: () => true, prompt: () => "no" });
      window.fetch = async (...request) => {
        calls.open++;
        try {
          const response = await send(...request);
          if (response.url.includes("/fn/")) await response.clone().arrayBuffer();
          return response;
        } finally {
          calls.open--;
        }
      };
    });
    page.on("dialog", (leaving) => leaving.accept());
    page.on("response", (response) => {
      const { doing } = walk;
      if (response.status() === 403) walk.refusals.push(response.text().then((why) => walk.faults.add(`${doing} is refused by ${new URL(response.url()).pathname}: ${why.slice(0, 200)}`)));
    });
    return walk;
  }

  async everywhere(): Promise<void> {
    const tried = new Set<string>();
    // A set also yields what is added on the way.
    for (const path of this.paths) {
      const { pathname, searchParams } = new URL(path, this.page.url());
      if (!/^\/rbac\/(?!api\/|oidc\/)/.test(pathname)) {
        if ((await this.page.request.get(path)).status() === 403) this.faults.add(`${path} is refused`);
        continue;
      }
      await this.visit(path);
      // A list's filters bring no other buttons.
      const subject = [pathname, ...["key", "tab", "on", "copy"].map((name) => searchParams.get(name))].join();
      if (!tried.has(subject)) await this.pressAll(path);
      tried.add(subject);
    }
    await Promise.all(this.refusals);
  }

  /** Until two looks in a row find no call under way. */
  private settle(): Promise<void> {
    return this.page.evaluate(async () => {
      const { calls } = window as unknown as { calls: { open: number } };
      for (let calm = 0; calm < 2; calm = calls.open || document.querySelector(".loading, progress") ? 0 : calm + 1) {
        await new Promise((resolve) => setTimeout(resolve, 5));
      }
    });
  }

  private async visit(path: string): Promise<void> {
    this.doing = path;
    await this.page.evaluate((href) => {
      const link = document.body.appendChild(Object.assign(document.createElement("a"), { href }));
      link.click();
      link.remove();
    }, path);
    await this.settle();
    const found = await this.page.evaluate(() => {
      const shown = <T extends Element>(selectors: string) => [...document.querySelectorAll<T>(selectors)].filter((it) => it.checkVisibility());
      // These have nothing to act on, whoever looks at them.
      const idle = ".pager *, .matrix th *, .matrix td:first-child *, [aria-label='Select all']";
      const barred = shown<HTMLElement>("main :is(button, input[type=checkbox])[disabled]").filter((it) => !it.matches(idle));
      return {
        links: shown<HTMLAnchorElement>("a[href^='/']").map((link) => link.getAttribute("href") ?? ""),
        isRefused: shown("h1, .empty strong").some((it) => it.textContent === "No access"),
        disabled: barred.map((it) => ({ label: it.ariaLabel ?? it.innerText, reason: it.title })),
      };
    });
    found.links.forEach((link) => this.paths.add(link));
    if (found.isRefused) this.faults.add(`${path} says “No access”`);
    for (const { label, reason } of found.disabled) {
      this.disabled.add(`${path}: ${label}`);
      if (!reason) this.faults.add(`${path}: ${label} is disabled without a reason`);
    }
  }

  private async pressAll(path: string): Promise<void> {
    const [done, url] = [new Set<string>(), this.page.url()];
    for (;;) {
      const next = await this.page.evaluate(pressNext, { done: [...done], alike: ALIKE, password: PASSWORD, name: `walker-${this.names++}` });
      if (!next) return;
      this.doing = `${path}: ${next.id}`;
      done.add(next.id);
      this.pressed.add(`${path}: ${next.label}`);
      await this.settle();
      // "Allow…" opens choices, each of which opens a preview.
      for (let choice = 0; (await this.page.locator("dialog[open] .fixes button").count()) > choice; choice++) {
        await this.page.locator("dialog[open] .fixes button").nth(choice).dispatchEvent("click");
        await this.settle();
        await this.closeDialog();
        await this.page.locator("[data-pressed]").dispatchEvent("click");
        await this.settle();
      }
      await this.closeDialog();
      if (this.page.url() !== url) await this.visit(path);
    }
  }

  private closeDialog(): Promise<void> {
    return this.page.evaluate(() => document.querySelector<HTMLElement>("dialog[open] > .actions button")?.click());
  }
}

/** In the page: presses the first button that has not been, with something typed into its form and all rows ticked. */
async function pressNext({ done, alike, password, name }: { done: string[]; alike: string; password: string; name: string }) {
  const all = document.querySelector<HTMLInputElement>("main [aria-label='Select all']:enabled");
  if (all && !all.checked) all.click();
  await new Promise((resolve) => setTimeout(resolve));
  const buttons = [...document.querySelectorAll<HTMLButtonElement>("main button:enabled")].filter((it) => it.checkVisibility());
  const described = buttons.map((button) => {
    const label = button.ariaLabel ?? button.innerText;
    const within = button.closest("tr")?.querySelector("a.name, .path, td")?.textContent ?? "";
    return { button, label, id: button.matches(alike) ? button.className : `${label} ${within}`.trim() };
  });
  // Ending one's own sessions would end the walk.
  const isOwnEnd = (button: Element) => button.closest("section[aria-label=Sessions]")?.textContent?.includes("This session");
  const open = described.filter(({ id, button }) => !done.includes(id) && !isOwnEnd(button));
  // Saving comes first, while the form is as it was opened.
  const next = open.find(({ button }) => button.matches("#entity [type=submit]")) ?? open[0];
  if (!next) return;
  const blank = next.label === "Save" ? "#entity-name, #entity-title" : "#entity-username, #entity-key, #token-name";
  for (const [selectors, value] of [[blank, name], ["[autocomplete=current-password]", password]] as const) {
    const input = next.button.type === "submit" ? next.button.form?.querySelector<HTMLInputElement>(selectors) : null;
    if (input) Object.assign(input, { value }).dispatchEvent(new Event("input", { bubbles: true }));
  }
  document.querySelector("[data-pressed]")?.removeAttribute("data-pressed");
  next.button.dataset.pressed = "";
  // After this call has returned, so that a refusal is put down to this button.
  setTimeout(() => next.button.click(), 1);
  return { id: next.id, label: next.label };
}
