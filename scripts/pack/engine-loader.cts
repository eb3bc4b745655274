// The main file of the packed @ptx/engine. It loads the native package that npm chose for this platform.
const { enginePackage, ownPlatform, PLATFORMS }: typeof import("./platforms.js") = require("./platforms.js");

function load(): unknown {
  const own = ownPlatform();
  try {
    return require(enginePackage(own));
  } catch (error) {
    // Where Node is built for another C library than the system is, the guess can be wrong.
    const other = PLATFORMS.find((each) => each !== own && each.fields.cpu[0] === own.fields.cpu[0]) ?? own;
    try {
      return require(enginePackage(other));
    } catch {
      throw error;
    }
  }
}

module.exports = load();
