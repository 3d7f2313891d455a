/* Goes before a library that is built for a core. No float, enum or wchar_t crosses its interface,
 * so its object may say that it suits every calling convention. A linker then takes it into
 * hard-float and soft-float programs alike. */
__asm__(".eabi_attribute Tag_ABI_VFP_args, 3\n"
        ".eabi_attribute Tag_ABI_enum_size, 0\n"
        ".eabi_attribute Tag_ABI_PCS_wchar_t, 0");
