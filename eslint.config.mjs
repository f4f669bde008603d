const browser = [
  "cancelAnimationFrame",
  "clearInterval",
  "document",
  "getComputedStyle",
  "performance",
  "requestAnimationFrame",
  "ResizeObserver",
  "setInterval",
  "window",
];
const errors = [
  "eqeqeq",
  "no-dupe-class-members",
  "no-dupe-keys",
  "no-eval",
  "no-implied-eval",
  "no-new-func",
  "no-shadow",
  "no-undef",
  "no-unreachable",
  "no-unused-vars",
  "no-var",
  "prefer-const",
];

export default [
  {
    files: ["monostab_nb/views/**/*.js"],
    languageOptions: { globals: Object.fromEntries(browser.map((name) => [name, "readonly"])) },
    rules: {
      ...Object.fromEntries(errors.map((name) => [name, "error"])),
      // Names come from users' files, so text never goes in as HTML.
      "no-restricted-properties": ["error", { property: "innerHTML" }],
    },
  },
];
