"""The last two sectors of an STM32F4's flash and their controller, after RM0368, chapter 3."""

import numpy as np

ORIGIN, SECTOR_BYTES, FIRST_SECTOR = 0x0804_0000, 0x2_0000, 6
_KEYS = (0x4567_0123, 0xCDEF_89AB)
_LINE, _LINES = 16, 8


class Flash:
    """The cells, which outlast a reset. The times are the data sheet's longest for an erase by
    words, and its typical one for a word.

    `operations` counts the erases and the words programmed so far, and `erases` lists the sectors.
    """

    erase_seconds, word_seconds = 2.0, 16e-6

    def __init__(self):
        self.cells = np.full(2 * SECTOR_BYTES, 0xFF, np.uint8)
        self.operations, self.erases = 0, []
        self.began = self.ends = 0.0
        self.cut = None
        self._changing, self._before = self.cells[:0], self.cells[:0]

    def slot(self, number):
        """A view, which a test may change."""
        return self.cells[number * SECTOR_BYTES : (number + 1) * SECTOR_BYTES]

    def begin(self, cells, wanted, now, seconds):
        self._changing, self._before = cells, cells.copy()
        cells[:] = wanted
        self.began, self.ends = now, now + seconds
        self.operations += 1

    def interrupt(self, now):
        """Each bit has changed with a probability of the share of the time that has passed."""
        if now < self.ends:
            share = (now - self.began) / (self.ends - self.began)
            chances = np.random.default_rng(self.operations).random(8 * len(self._before))
            changed = np.packbits(chances < share)
            self._changing[:] = self._changing & changed | self._before & ~changed
            self.ends = now


class FlashController:
    """A part of `Stm32F4`. With "flash" in `board.broken`, the sectors are write-protected."""

    keys_given = 0

    def write_FLASH_KEYR(self, before):
        assert self.field("FLASH_CR", "LOCK"), "a key for an unlocked controller is a bus error"
        assert self.values["FLASH_KEYR"] == _KEYS[self.keys_given], "a wrong key is a bus error"
        self.keys_given = (self.keys_given + 1) % 2
        self.put("FLASH_CR", "LOCK", self.keys_given)

    def write_FLASH_CR(self, before):
        assert not before & self.svd.masks["FLASH_CR_LOCK"], "the controller is unlocked"
        if self.field("FLASH_CR", "STRT"):
            assert [self.field("FLASH_CR", name) for name in ("SER", "MER", "PG")] == [1, 0, 0]
            flash, sector = self.board.flash, self.field("FLASH_CR", "SNB")
            assert sector - FIRST_SECTOR in (0, 1), "the firmware does not erase itself"
            self.put("FLASH_CR", "STRT", 0)
            flash.erases.append(sector)
            self.operate(flash.slot(sector - FIRST_SECTOR), 0xFF, flash.erase_seconds)

    def write_FLASH_SR(self, before):
        self.values["FLASH_SR"] = before & ~self.values["FLASH_SR"]

    def read_FLASH_SR(self):
        if busy := self.board.now < self.board.flash.ends:
            self.board.pause()
        return self.values["FLASH_SR"] | busy * self.svd.masks["FLASH_SR_BSY"]

    def write_FLASH_ACR(self, before):
        if self.field("FLASH_ACR", "DCRST"):
            enabled = (before | self.values["FLASH_ACR"]) & self.svd.masks["FLASH_ACR_DCEN"]
            assert not enabled, "the cache is off while it is reset"
            self.cache.clear()

    def operate(self, cells, wanted, seconds):
        flash = self.board.flash
        assert self.board.now >= flash.ends, "the last operation has ended"
        assert self.field("FLASH_CR", "PSIZE") == 2, "64 bits need 8 V, and fewer than 32 are slow"
        if "flash" in self.board.broken:
            self.put("FLASH_SR", "WRPERR", 1)
            return
        if flash.cut and flash.cut[0] == flash.operations:
            self.after(flash.cut[1] * seconds, self.board.cut_power)
        flash.begin(cells, wanted, self.board.now, seconds)

    def program(self, offset, size, value):
        """Programming can only clear bits."""
        assert self.field("FLASH_CR", "PG") and not self.field("FLASH_CR", "SER")
        assert size == 4 and offset % 4 == 0, "an access is as wide as PSIZE says"
        cells = self.board.flash.cells[offset : offset + 4]
        word = np.frombuffer(value.to_bytes(4, "little"), np.uint8)
        self.operate(cells, cells & word, self.board.flash.word_seconds)

    def fetch(self, offset, size):
        """Through the data cache, which does not notice an erase."""
        start = offset // _LINE * _LINE
        line = self.board.flash.cells[start : start + _LINE].tobytes()
        if self.field("FLASH_ACR", "DCEN"):
            line = self.cache[start] = self.cache.pop(start, line)
            if len(self.cache) > _LINES:
                del self.cache[next(iter(self.cache))]
        return int.from_bytes(line[offset - start : offset - start + size], "little")
