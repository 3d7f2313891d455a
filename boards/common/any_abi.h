/* Arm EABI attributes, included before a library that is built for a bare core. No float, enum or
 * wchar_t crosses the library's interface, so its object file may declare that it suits every
 * calling convention. A linker then accepts it in hard-float and soft-float programs alike. */
#ifdef __arm__
__asm__(".eabi_attribute Tag_ABI_VFP_args, 3\n"
        ".eabi_attribute Tag_ABI_enum_size, 0\n"
        ".eabi_attribute Tag_ABI_PCS_wchar_t, 0");
#endif
