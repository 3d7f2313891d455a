#pragma once
#include <Arduino.h>

#define FLASH_PAGE_SIZE (1u << 8)
#define FLASH_SECTOR_SIZE (1u << 12)
void flash_range_erase(uint32_t offset, size_t count);
void flash_range_program(uint32_t offset, const uint8_t *data, size_t count);

/* The flash's address, and two of the linker's symbols, whose declarations become functions'. */
#define XIP_BASE ((uintptr_t)mock::storage())
#define _FS_start *mock_file_system()
#define __flash_binary_end *mock_program_end()
