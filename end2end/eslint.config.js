import js from "@eslint/js";
import typescript from "typescript-eslint";

export default typescript.config({ ignores: ["test-results", "playwright-report"] }, js.configs.recommended, {
  files: ["**/*.ts"],
  extends: typescript.configs.recommended,
  languageOptions: { parserOptions: { projectService: true } },
  rules: { "@typescript-eslint/no-floating-promises": "error", "@typescript-eslint/await-thenable": "error" },
});
