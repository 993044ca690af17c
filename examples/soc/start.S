/* The processor starts here, and stops at the ebreak with main's result in the EXIT register. */
    .section .text.start
    .global start
start:
    li sp, 0x10000
    call main
    li t0, 0x20000004
    sw a0, 0(t0)
    ebreak
