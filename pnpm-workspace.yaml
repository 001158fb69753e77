packages:
  - packages/*
  - apps/*

# Lets `npx pnpm demo` work in a fresh clone.
verifyDepsBeforeRun: install

# esbuild's binary comes as an optional dependency; its install script only checks it.
ignoredBuiltDependencies:
  - esbuild
