import { copyFileSync } from "node:fs";
import ts from "typescript";
import { expect, test } from "./support/lab";

test("the exported names make a misspelt permission a type error in the JavaScript client", async ({ lab }) => {
  const policy = {
    groups: [{ key: "Orders" }, { key: "报表" }],
    permissions: [
      { key: "a", group: "orders", action: "refund" },
      { key: "b", group: "报表", action: "查看" },
    ],
  };
  await lab.must(["apply", lab.file("policy.json", policy)]);
  lab.file("actions.ts", await lab.must(["export", "--format", "typescript"]));
  copyFileSync(new URL("../../clients/js/client.d.ts", import.meta.url), lab.path("client.d.ts"));

  const right = [
    `typed.can("Orders", "refund");`,
    `typed.canOn("报表", "查看", "a/1");`,
    `typed.check("rolegate.members", "edit", ["a/1"]);`,
    `connect().can(String(1), String(2));`,
    `const plain: Client["can"] = (group: string, action: string) => group === action;`,
  ];
  const wrong = [
    `typed.can("Orders", "refnud");`,
    `typed.can("orders", "refund");`,
    `typed.canOn("Orders", "查看", "a/1");`,
    `typed.check("Orders", "edit", "a/1");`,
    `typed.watchOn("Orders", "edit", "a/1", () => {});`,
  ];
  const lines = [
    `import type { Actions } from "./actions";`,
    `import { type Client, connect } from "./client";`,
    `const typed = connect<Actions>();`,
    ...right,
    ...wrong,
  ];
  const program = ts.createProgram([lab.file("app.ts", lines.join("\n"))], { strict: true, target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.Preserve, types: [] });
  const refused = ts.getPreEmitDiagnostics(program).map(({ file, start = 0 }) => file?.text.split("\n")[file.getLineAndCharacterOfPosition(start).line]);
  expect(refused).toEqual(wrong);
});

test("names are not exported with secrets", async ({ lab }) => {
  const { status, stderr } = await lab.run(["export", "--format", "python", "--with-secrets"]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("needs --format json or toml")]);
});
