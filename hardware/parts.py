"""Each kind of part: its pins, footprint and order code."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    prefix: str
    value: str
    maker: str
    order_code: str
    footprint: str
    # Pin names in order from 1. A prefix gives the type: < input, > output, + supply in,
    # ! supply out. A dash is a position with no pin; NC must stay open.
    pins: str = "1 2"


def resistor(value: str, code: str) -> Kind:
    return Kind("R", value, "Yageo", f"RC0603FR-07{code}L", "Resistor_SMD:R_0603_1608Metric")


def capacitor(value: str, code: str, size: str = "0603_1608") -> Kind:
    return Kind("C", value, "Murata", code, f"Capacitor_SMD:C_{size}Metric")


_SOT23, _SOT23_5 = "Package_TO_SOT_SMD:SOT-23", "Package_TO_SOT_SMD:SOT-23-5"

# 1206, so that a discharge does not jump the body.
LEAD_RESISTOR = Kind("R", "110k", "Yageo", "RC1206FR-07110KL", "Resistor_SMD:R_1206_3216Metric")
PLUG_RESISTOR = Kind("R", "10k 0.1%", "Yageo", "RT0603BRD0710KL", "Resistor_SMD:R_0603_1608Metric")
R24, R330, R1K = resistor("24", "24R"), resistor("330", "330R"), resistor("1k", "1K")
R10K, R1M = resistor("10k", "10K"), resistor("1M", "1M")
C47P, C1N5 = capacitor("47p C0G", "GRM1885C1H470JA01D"), capacitor("1.5n C0G", "GRM1885C1H152JA01D")
C10N, C100N = capacitor("10n", "GRM188R71H103KA01D"), capacitor("100n", "GRM188R71H104KA93D")
C1U, C10U = (
    capacitor("1u", "GRM188R71E105KA12D"),
    capacitor("10u", "GRM21BR61E106KA73L", "0805_2012"),
)
C100U = Kind(
    "C", "100u tantalum", "KEMET", "T491D107K010AT", "Capacitor_Tantalum_SMD:CP_EIA-7343-31_Kemet-D"
)

CLAMP = Kind("D", "BAV199", "onsemi", "BAV199LT1G", _SOT23, "A K COM")
DIODE = Kind("D", "1N4148W", "Diodes", "1N4148W-7-F", "Diode_SMD:D_SOD-123", "K A")
LIGHT = Kind(
    "D", "RGB light", "Kingbright", "WP154A4SUREQBFZGW", "LED_THT:LED_D5.0mm-4_RGB", "R K B G"
)
TRANSISTOR = Kind("Q", "MMBT3904", "onsemi", "MMBT3904LT1G", _SOT23, "B E C")
BUZZER = Kind(
    "BZ", "3 V buzzer", "Same Sky", "CMI-1295IC-0385T", "Buzzer_Beeper:Buzzer_12x9.5RM7.6", "P N"
)
BUTTON = Kind("SW", "Care", "Omron", "B3F-4050", "Button_Switch_THT:SW_PUSH-12mm")
_WIRE_PAD = "Connector_Wire:SolderWirePad_1x01_SMD_2x4mm"
SOCKET = Kind("J", "DIN 42802 socket", "Stäubli", "MLB1,5-R", _WIRE_PAD, "1")
PLUG = Kind("P", "DIN 42802 plug", "Stäubli", "MS1525-B", _WIRE_PAD, "1")
USB = Kind(
    "J",
    "USB-B",
    "Würth",
    "61400416121",
    "Connector_USB:USB_B_OST_USB-B1HSxx_Horizontal",
    "!VBUS DM DP !GND SHIELD",
)
USB_ESD = Kind(
    "U",
    "USBLC6-2",
    "ST",
    "USBLC6-2SC6",
    "Package_TO_SOT_SMD:SOT-23-6",
    "IO1 +GND IO2 IO2 +VBUS IO1",
)
ISOLATOR = Kind(
    "U", "ADuM4160", "Analog Devices", "ADUM4160BRIZ", "Package_SO:SOIC-16W_7.5x12.8mm_P1.27mm",
    "+VBUS1 +GND1 !VDD1 <PDEN <SPU UDM UDP +GND1 +GND2 DDP DDM <PIN <SPD !VDD2 +GND2 +VBUS2",
)  # fmt: skip
CONVERTER = Kind(
    "PS", "REM3-0505S", "RECOM", "REM3-0505S/A", "Package_DIP:DIP-24_W15.24mm",
    "- +INN - - - - - - - - NC - - !OUTP - !OUTN - - - - - +INP +INP",
)  # fmt: skip
POSITIVE = Kind("U", "TPS73225", "TI", "TPS73225DBVR", _SOT23_5, "+IN +GND <EN NR !OUT")
INVERTER = Kind("U", "TPS60403", "TI", "TPS60403DBVR", _SOT23_5, "!OUT +IN CN +GND CP")
NEGATIVE = Kind("U", "TPS72325", "TI", "TPS72325DBVR", _SOT23_5, "+GND +IN <EN NR !OUT")
PICO = Kind(
    "A", "Pico or Pico 2", "Raspberry Pi", "SC0915 or SC1631", "Module:RaspberryPi_Pico_SMD",
    "GP0 GP1 +GND GP2 GP3 GP4 GP5 +GND GP6 GP7 GP8 GP9 +GND GP10 GP11 GP12 GP13 +GND GP14 GP15 "
    "GP16 GP17 +GND GP18 GP19 GP20 GP21 +GND GP22 RUN GP26 GP27 +GND GP28 ADC_VREF !3V3 3V3_EN "
    "+GND VSYS +VBUS TP2=USB_DM TP3=USB_DP",
)  # fmt: skip
ADS1299 = Kind(
    "U", "ADS1299-4 or -6", "TI", "ADS1299-4PAG or ADS1299-6PAG",
    "Package_QFP:TQFP-64_10x10mm_P0.5mm",
    "<IN8N <IN8P <IN7N <IN7P <IN6N <IN6P <IN5N <IN5P <IN4N <IN4P <IN3N <IN3P <IN2N <IN2P "
    "<IN1N <IN1P SRB1 SRB2 +AVDD +AVSS +AVDD +AVDD +AVSS VREFP VREFN VCAP4 NC VCAP1 NC VCAP2 "
    "<RESV1 +AVSS +DGND <DIN <PWDN <RESET CLK <START <CS <SCLK <DAISY_IN GPIO1 >DOUT "
    "GPIO2 GPIO3 GPIO4 >DRDY +DVDD +DGND +DVDD +DGND <CLKSEL +AVSS1 +AVDD1 VCAP3 +AVDD "
    "+AVSS +AVSS +AVDD BIASREF BIASINV BIASIN >BIASOUT NC",
)  # fmt: skip
