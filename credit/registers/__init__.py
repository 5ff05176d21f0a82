"""A bank's monthly register: `intake` receives it, `sorting` reads it, `applying` does it."""
