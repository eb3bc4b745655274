/** The package's version, which the bundler fills in. */
declare const PTX_VERSION: string;

export const version: string = PTX_VERSION;
