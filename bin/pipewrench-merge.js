#!/usr/bin/env node
process.argv.splice(2, 0, 'merge');
require('../dist/launch.cjs');
