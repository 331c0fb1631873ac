import { MIB, expect, memoryCap, test } from "./support/lab";
import { range } from "./support/shop";
import { SHEET_END, SHEET_START, cell, member, row, xlsx } from "./support/xlsx";

const CAP = memoryCap(240);
const START = SHEET_START + row(cell("username"), cell("name"));
const ONE_USER = START + row(cell("carl"), cell("卡尔")) + SHEET_END;
const FIRST_STRING = '<c t="s"><v>0</v></c>';
const bomb = () => member(START, [" ".repeat(MIB), 1024], SHEET_END);

test("a plain workbook made the same way is imported", async ({ lab }) => {
  const { admin } = await lab.shop([], CAP);
  await admin.must("POST", "/import/users", xlsx(member(ONE_USER)));
  expect(await admin.must("GET", "/users/carl")).toMatchObject({ name: "卡尔" });
});

for (const [title, workbook] of [
  ["a zip bomb", () => xlsx(bomb())],
  ["a zip bomb that lies about its size", () => xlsx({ ...bomb(), size: 1000 })],
  [
    "a zip bomb in the shared strings",
    () => xlsx(member(ONE_USER), member("<sst><si><t>", ["a".repeat(MIB), 300], "</t></si></sst>")),
  ],
] as const) {
  test(`${title} is refused`, async ({ lab }) => {
    const { admin } = await lab.shop([], CAP);
    const reply = await admin.api("POST", "/import/users", workbook());
    expect(reply.outcome).toMatch(/^(413 too_large|422 invalid)$/);
    if (reply.status === 413) expect(reply.text).toContain("256 MiB");
    expect(await admin.outcome("GET", "/users/carl")).toBe("404 not_found");
  });
}

for (const [title, workbook] of [
  [
    "claims billions of shared strings",
    () => xlsx(member(ONE_USER), member('<sst count="4000000000" uniqueCount="4000000000"></sst>')),
  ],
  [
    "has a cell in the farthest corner",
    () => xlsx(member(START, '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>', SHEET_END)),
  ],
  [
    "repeats one long shared string in every row",
    () =>
      xlsx(
        member(START, ...range(10_000).map((index) => row(cell(`u${index}`), FIRST_STRING)), SHEET_END),
        member(`<sst><si><t>${"a".repeat(60_000)}</t></si></sst>`),
      ),
  ],
] as const) {
  test(`a small workbook that ${title} cannot use up the memory`, async ({ lab }) => {
    const { node, admin } = await lab.shop([], CAP);
    expect(await admin.outcome("POST", "/import/users?dry_run=true", workbook())).toMatch(
      /^(200|413 too_large|422 invalid)$/,
    );
    expect((await node.get("/rbac/health")).status).toBe(200);
  });
}
