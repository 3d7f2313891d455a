"""Emulators: Unicorn calls functions and counts instructions, and QEMU boots whole images."""
