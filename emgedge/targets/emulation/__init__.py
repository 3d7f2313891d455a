"""Running machine code without a chip: in Unicorn, where it is counted, and in QEMU."""
