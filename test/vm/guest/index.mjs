// One process runs them all, because starting Node is slow under emulation.
import "./compat.mjs";
import "./hardware.mjs";
import "./interception.mjs";
// Last, since it raises the Yama scope for good.
import "./yama.mjs";
