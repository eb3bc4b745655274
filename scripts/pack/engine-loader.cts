// The main file of the packed @ptx/engine. It loads the native package that npm chose for this platform.
const { enginePackage, ownPlatform }: typeof import("./platforms.js") = require("./platforms.js");

module.exports = require(enginePackage(ownPlatform()));
