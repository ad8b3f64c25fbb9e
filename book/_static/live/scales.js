// Each map's colours, from low to high: eleven samples of the colour map that the book gives it.
// The schemes are from ColorBrewer, as Matplotlib has them.

foa.SCALES = {
  firms: "313695 4574b3 74add1 aad8e9 e0f3f8 fffebe fee090 fdad60 f46d43 d62f27 a50026",
  rent: "f7fcf5 e9f7e5 d3eecd b8e3b2 98d594 73c476 4bb062 2f974e 157f3b 006428 00441b",
  wage: "fff5eb fee9d4 fdd9b4 fdc38d fda762 fd8c3b f3701b e25508 c54102 9e3303 7f2704",
  workers: "f7fbff e3eef9 d0e1f2 b7d4ea 94c4df 6aaed6 4a98c9 2e7ebc 1764ab 084a91 08306b",
};
