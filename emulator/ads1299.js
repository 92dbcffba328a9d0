// An ADS1299-4 on the emulated SPI bus: registers, commands, and DRDY at 250 Hz.

const PINS = { cs: 17, drdy: 20, reset: 21 };
const PERIOD_NS = 4e6;
const TEST_CODES = 41943; // 1.875 mV at gain 12
const TONE_CODES = 15166; // 6 nA through a lead of 113 kΩ
const OFFSET_CODES = 4e6; // 180 mV, while the EEG is flat
const sinc3 = (share) => (Math.sin(Math.PI * share) / (Math.PI * share)) ** 3;
const tone = (count) => Math.round(((TONE_CODES * 4) / Math.PI) * sinc3(1 / 8) * Math.sin(((count + 0.5) * Math.PI) / 4));
const RESET_VALUES = [0x3c, 0x96, 0xc0, 0x60, 0, ...Array(8).fill(0x61), ...Array(11).fill(0)];

export class Ads1299 {
  // `codes` holds four for each sample, and starts again when it runs out.
  constructor(mcu, codes) {
    this.codes = codes;
    this.conversions = 0;
    this.isFlat = false;
    this.reset();
    const [spi] = mcu.spi;
    const { cs, drdy, reset } = Object.fromEntries(
      Object.entries(PINS).map(([name, number]) => [name, mcu.gpio[number]]),
    );
    drdy.setInputValue(true);
    reset.addListener(() => reset.outputValue || this.reset());
    cs.addListener(() => (this.received = []));
    let reply = 0;
    const shifted = mcu.clock.createAlarm(() => spi.completeTransmit(reply));
    spi.onTransmit = (byte) => {
      drdy.setInputValue(true);
      reply = !cs.outputValue && spi.spiMode === 1 ? this.exchange(byte) : 0;
      shifted.schedule(8e9 / spi.clockFrequency);
    };
    const converted = mcu.clock.createAlarm(() => {
      converted.schedule(PERIOD_NS);
      if (!this.isConverting) return;
      this.convert();
      drdy.setInputValue(true);
      drdy.setInputValue(false);
    });
    converted.schedule(PERIOD_NS);
  }

  reset() {
    this.registers = [...RESET_VALUES];
    this.isContinuous = true;
    this.isConverting = false;
    this.received = [];
    this.frame = [];
  }

  convert() {
    const at = (4 * this.conversions++) % this.codes.length;
    this.frame = [0xc0, 0, 0];
    for (let channel = 0; channel < 4; channel++) {
      const test = this.conversions & 64 ? TEST_CODES : -TEST_CODES;
      let eeg = this.codes[at + channel];
      if (this.isFlat) eeg = OFFSET_CODES + Math.round(eeg / 10);
      if ((this.registers[4] & 3) === 2) eeg += tone(this.conversions);
      const code = { 0x50: eeg, 0x55: test }[this.registers[5 + channel]] ?? 0;
      this.frame.push((code >> 16) & 255, (code >> 8) & 255, code & 255);
    }
  }

  exchange(byte) {
    this.received.push(byte);
    const [opcode] = this.received;
    if (!this.isContinuous && opcode >= 0x20) {
      const address = (opcode & 31) + this.received.length - 3;
      if (this.received.length < 3) return 0;
      if (opcode >= 0x40) this.registers[address] = byte;
      return this.registers[address];
    }
    this.received = [];
    if (byte === 0x08 || byte === 0x0a) this.isConverting = byte === 0x08;
    if (byte === 0x10 || byte === 0x11) this.isContinuous = byte === 0x10;
    return this.isContinuous ? (this.frame.shift() ?? 0) : 0;
  }
}
