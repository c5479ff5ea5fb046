/* Sections that the linker is told to put far apart, so that each gets a segment. */
#define PART(number) __attribute__((section(".part" #number), used)) static char part_##number[16] = "part";
#define TEN_PARTS(tens)                                                                                                \
  PART(tens##0)                                                                                                        \
  PART(tens##1)                                                                                                        \
  PART(tens##2) PART(tens##3) PART(tens##4) PART(tens##5) PART(tens##6) PART(tens##7) PART(tens##8) PART(tens##9)

TEN_PARTS(1) TEN_PARTS(2) PART(30) PART(31) PART(32) PART(33)
