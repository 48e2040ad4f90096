// R looks for this symbol, and calling the Rust one keeps the linker from dropping the library.
void R_init_cgdro_extendr(void *dll);

void R_init_cgdro(void *dll) { R_init_cgdro_extendr(dll); }
