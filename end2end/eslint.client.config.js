// For the JavaScript clients and examples. ESLint reads only below its working directory, so this runs from the root.
import js from "@eslint/js";
import typescript from "typescript-eslint";

export default typescript.config(js.configs.recommended, {
  files: ["**/*.js", "**/*.ts"],
  extends: typescript.configs.recommended,
  languageOptions: { parserOptions: { project: "tsconfig.client.json", tsconfigRootDir: import.meta.dirname } },
  rules: {
    // tsc knows the globals, and checks them.
    "no-undef": "off",
    "@typescript-eslint/no-floating-promises": "error",
    "@typescript-eslint/await-thenable": "error",
  },
});
