/* Firmware's side of tcam: its registers, and loading an image. Written by tcamgen. */
#ifndef TCAMGEN_tcam_H
#define TCAMGEN_tcam_H

#include <stddef.h>
#include <stdint.h>

#ifndef TCAMGEN_DRIVER_1
#define TCAMGEN_DRIVER_1
#define TCAMGEN_LOADS_UNREAD /* tcamgen_load knows hardware that cannot read back */

#define TCAMGEN_REG_MAGIC 0x0u
#define TCAMGEN_REG_FORMAT 0x4u
#define TCAMGEN_REG_SHAPE 0x8u
#define TCAMGEN_REG_ROWS 0xcu
#define TCAMGEN_REG_CELLS 0x10u
#define TCAMGEN_REG_WORDS 0x14u
#define TCAMGEN_REG_STATUS 0x18u
#define TCAMGEN_REG_ADDRESS 0x1cu
#define TCAMGEN_REG_COMMAND 0x20u
#define TCAMGEN_REG_DATA 0x40u
#define TCAMGEN_OP_WRITE 0x0u
#define TCAMGEN_OP_WRITE_MASKED 0x1u
#define TCAMGEN_OP_DELETE 0x2u
#define TCAMGEN_OP_CLEAR 0x3u
#define TCAMGEN_OP_READ 0x4u
#define TCAMGEN_MAGIC 0x5443414du
#define TCAMGEN_MASKED 0x80000000u

/* Define these two first if the registers are not simply mapped into memory. */
#ifndef TCAMGEN_READ
#define TCAMGEN_READ(base, offset) (*(volatile uint32_t *)((base) + (offset)))
#define TCAMGEN_WRITE(base, offset, value) (TCAMGEN_READ(base, offset) = (value))
#endif
#ifndef TCAMGEN_POLLS
#define TCAMGEN_POLLS 1000000u
#endif

enum { TCAMGEN_OK, TCAMGEN_WRONG_HARDWARE, TCAMGEN_TIMEOUT, TCAMGEN_MISMATCH, TCAMGEN_REFUSED };

/* Each command is an op, an address and `words` words of data, lowest first. */
struct tcamgen_image {
    uint32_t format, shape, words, count;
    const uint32_t *commands;
};

static inline int tcamgen_wait(uintptr_t base)
{
    uint32_t polls;
    for (polls = 0; polls < TCAMGEN_POLLS; polls++)
        if (!(TCAMGEN_READ(base, TCAMGEN_REG_STATUS) & 1u))
            return TCAMGEN_OK;
    return TCAMGEN_TIMEOUT;
}

/* Runs one command to its end. Only the two writes look at `data`.
 *
 * An op, an address or a count of words that the hardware does not have gives TCAMGEN_REFUSED, and
 * changes nothing. For the design of this header that is found without provoking a bus error.
 */
static inline int tcamgen_command(uintptr_t base, uint32_t op, uint32_t address,
                                  const uint32_t *data, uint32_t words)
{
    uint32_t k;
    int writes = op == TCAMGEN_OP_WRITE || op == TCAMGEN_OP_WRITE_MASKED;
    if (op == TCAMGEN_OP_CLEAR)
        address = 0u;
    if (op > TCAMGEN_OP_READ || address >= TCAMGEN_MASKED)
        return TCAMGEN_REFUSED;
    if (op == TCAMGEN_OP_READ && TCAMGEN_READ(base, TCAMGEN_REG_STATUS) & 8u)
        return TCAMGEN_REFUSED;
    if (writes && words != TCAMGEN_READ(base, TCAMGEN_REG_WORDS))
        return TCAMGEN_REFUSED;
    if (TCAMGEN_READ(base, TCAMGEN_REG_SHAPE) == 0x4bd61dcbu && (address >= 25u || op == TCAMGEN_OP_WRITE_MASKED))
        return TCAMGEN_REFUSED;
    if (tcamgen_wait(base))
        return TCAMGEN_TIMEOUT;
    if (op == TCAMGEN_OP_WRITE_MASKED)
        address |= TCAMGEN_MASKED;
    TCAMGEN_WRITE(base, TCAMGEN_REG_ADDRESS, address);
    if (TCAMGEN_READ(base, TCAMGEN_REG_ADDRESS) != address) /* older hardware tells in no other way */
        return TCAMGEN_REFUSED;
    if (writes)
        for (k = 0; k < words; k++)
            TCAMGEN_WRITE(base, TCAMGEN_REG_DATA + 4u * k, data[k]);
    else
        TCAMGEN_WRITE(base, TCAMGEN_REG_COMMAND, op);
    if (tcamgen_wait(base))
        return TCAMGEN_TIMEOUT;
    return TCAMGEN_READ(base, TCAMGEN_REG_STATUS) & 4u ? TCAMGEN_REFUSED : TCAMGEN_OK;
}

/* Refuses an image that was made for other hardware, and reads back each write where it can. */
static inline int tcamgen_load(uintptr_t base, const struct tcamgen_image *image)
{
    uint32_t n, k;
    if (TCAMGEN_READ(base, TCAMGEN_REG_MAGIC) != TCAMGEN_MAGIC ||
        TCAMGEN_READ(base, TCAMGEN_REG_FORMAT) != image->format ||
        TCAMGEN_READ(base, TCAMGEN_REG_SHAPE) != image->shape)
        return TCAMGEN_WRONG_HARDWARE;
    for (n = 0; n < image->count; n++) {
        const uint32_t *command = image->commands + (size_t)n * (image->words + 2u);
        int fault = tcamgen_command(base, command[0], command[1], command + 2, image->words);
        if (fault)
            return fault;
        if (command[0] != TCAMGEN_OP_WRITE || TCAMGEN_READ(base, TCAMGEN_REG_STATUS) & 8u)
            continue;
        fault = tcamgen_command(base, TCAMGEN_OP_READ, command[1], NULL, 0u);
        if (fault)
            return fault;
        if (!(TCAMGEN_READ(base, TCAMGEN_REG_STATUS) & 2u))
            return TCAMGEN_MISMATCH;
        for (k = 0; k < image->words; k++)
            if (TCAMGEN_READ(base, TCAMGEN_REG_DATA + 4u * k) != command[2u + k])
                return TCAMGEN_MISMATCH;
    }
    return TCAMGEN_OK;
}

#endif

#define tcam_SHAPE 0x4bd61dcbu
#define tcam_ROWS 0x4u
#define tcam_CELLS 0x8u
#define tcam_WORDS 0x1u
#define tcam_ADDRESSES 0x19u

#ifndef TCAMGEN_TERMS_1
#define TCAMGEN_TERMS_1

/* A field's value as on the wires: a signed one in two's complement. */
struct tcamgen_number {
    uint64_t low, high;
};

/* One alternative of a condition. One that is left zero is not used; a field with none takes any value. */
enum { TCAMGEN_TERM_UNUSED, TCAMGEN_TERM_RANGE, TCAMGEN_TERM_MASK, TCAMGEN_TERM_PREFIX };
struct tcamgen_term {
    int kind;
    struct tcamgen_number a, b;
};
#define TCAMGEN_RANGE(low, high) {TCAMGEN_TERM_RANGE, {(uint64_t)(low), 0u}, {(uint64_t)(high), 0u}}
#define TCAMGEN_IS(value) TCAMGEN_RANGE(value, value)
#define TCAMGEN_MASK(value, mask) {TCAMGEN_TERM_MASK, {(uint64_t)(value), 0u}, {(uint64_t)(mask), 0u}}
#define TCAMGEN_PREFIX(value, length) {TCAMGEN_TERM_PREFIX, {(uint64_t)(value), 0u}, {(uint64_t)(length), 0u}}
#define TCAMGEN_PREFIX128(high, low, length) {TCAMGEN_TERM_PREFIX, {(low), (high)}, {(uint64_t)(length), 0u}}
#define TCAMGEN_IPV4(a, b, c, d) ((uint32_t)(a) << 24 | (uint32_t)(b) << 16 | (uint32_t)(c) << 8 | (uint32_t)(d))

/* A value outside its type or an empty range; a condition that the field cannot hold; no free place. */
enum { TCAMGEN_BAD_VALUE = 8, TCAMGEN_UNFIT, TCAMGEN_NO_ROOM };

/* The rest of this part serves the functions below it. */

/* Its place in a word, its type, and how many pieces that word holds for it. */
struct tcamgen_field {
    uint32_t start, bits, is_signed, alternatives;
};

/* The keys from `low` to `high`; if `scattered`, only those with the bits that both share. */
struct tcamgen_piece {
    struct tcamgen_number low, high;
    int scattered;
};

static inline struct tcamgen_number tcamgen_ones(uint32_t count)
{
    struct tcamgen_number n;
    n.low = count >= 64u ? UINT64_MAX : ((uint64_t)1 << count) - 1u;
    n.high = count >= 128u ? UINT64_MAX : count > 64u ? ((uint64_t)1 << (count - 64u)) - 1u : 0u;
    return n;
}

static inline uint32_t tcamgen_bit(struct tcamgen_number n, uint32_t k)
{
    return k < 128u && ((k < 64u ? n.low : n.high) >> k % 64u & 1u);
}

static inline int tcamgen_less(struct tcamgen_number a, struct tcamgen_number b)
{
    return a.high != b.high ? a.high < b.high : a.low < b.low;
}

static inline int tcamgen_equal(struct tcamgen_number a, struct tcamgen_number b)
{
    return a.high == b.high && a.low == b.low;
}

static inline struct tcamgen_number tcamgen_after(struct tcamgen_number n)
{
    n.high += !++n.low;
    return n;
}

static inline struct tcamgen_number tcamgen_before(struct tcamgen_number n)
{
    n.high -= !n.low--;
    return n;
}

/* `n` with the bits of `free` set, or cleared. */
static inline struct tcamgen_number tcamgen_with(struct tcamgen_number n, struct tcamgen_number free, int set)
{
    n.low = set ? n.low | free.low : n.low & ~free.low;
    n.high = set ? n.high | free.high : n.high & ~free.high;
    return n;
}

/* Cuts a value to its field, unless that would change it. A key sorts as its value does. */
static inline int tcamgen_to_key(const struct tcamgen_field *field, struct tcamgen_number *n)
{
    uint32_t k, top = field->bits - 1u, sign = field->is_signed && tcamgen_bit(*n, top);
    for (k = field->bits; k < 128u; k++)
        if (tcamgen_bit(*n, k) != (sign && (k < 64u || field->bits > 64u)))
            return TCAMGEN_BAD_VALUE;
    n->low &= tcamgen_ones(field->bits).low;
    n->high &= tcamgen_ones(field->bits).high;
    *(top < 64u ? &n->low : &n->high) ^= (uint64_t)field->is_signed << top % 64u;
    return TCAMGEN_OK;
}

static inline int tcamgen_piece_of(const struct tcamgen_field *field, const struct tcamgen_term *term,
                                   struct tcamgen_piece *piece)
{
    struct tcamgen_number every = tcamgen_ones(field->bits), free;
    uint32_t k;
    piece->low = term->a;
    piece->high = term->b;
    piece->scattered = 0;
    if (tcamgen_to_key(field, &piece->low))
        return TCAMGEN_BAD_VALUE;
    if (term->kind == TCAMGEN_TERM_RANGE)
        return tcamgen_to_key(field, &piece->high) || tcamgen_less(piece->high, piece->low) ? TCAMGEN_BAD_VALUE : 0;
    if (term->kind == TCAMGEN_TERM_MASK && !tcamgen_less(every, term->b))
        free = tcamgen_with(every, term->b, 0);
    else if (term->kind == TCAMGEN_TERM_PREFIX && !term->b.high && term->b.low <= field->bits)
        free = tcamgen_ones(field->bits - (uint32_t)term->b.low);
    else
        return TCAMGEN_BAD_VALUE;
    piece->high = tcamgen_with(piece->low, free, 1);
    piece->low = tcamgen_with(piece->low, free, 0);
    for (k = 1; k < field->bits; k++)
        piece->scattered |= tcamgen_bit(free, k) > tcamgen_bit(free, k - 1u);
    return TCAMGEN_OK;
}

/* The last key of the largest prefix that starts at `low` and ends by `high`. */
static inline struct tcamgen_number tcamgen_prefix_end(struct tcamgen_number low, struct tcamgen_number high)
{
    uint32_t k = 0;
    while (k < 128u && !tcamgen_bit(low, k) && !tcamgen_less(high, tcamgen_with(low, tcamgen_ones(k + 1u), 1)))
        k++;
    return tcamgen_with(low, tcamgen_ones(k), 1);
}

/* A condition as `count` pieces. With `as_prefixes`, a range makes one for each of its prefixes. */
static inline int tcamgen_pieces(const struct tcamgen_field *field, const struct tcamgen_term *terms,
                                 int as_prefixes, struct tcamgen_piece *pieces, uint32_t *count)
{
    struct tcamgen_piece rest;
    uint32_t n;
    int fault;
    for (*count = n = 0; n < field->alternatives; n++) {
        struct tcamgen_piece *piece;
        if (terms[n].kind == TCAMGEN_TERM_UNUSED)
            continue;
        if ((fault = tcamgen_piece_of(field, terms + n, &rest)) != 0)
            return fault;
        do {
            if (*count == field->alternatives)
                return TCAMGEN_UNFIT;
            *(piece = pieces + (*count)++) = rest;
            if (as_prefixes && !rest.scattered)
                piece->high = tcamgen_prefix_end(rest.low, rest.high);
            rest.low = tcamgen_after(piece->high);
        } while (tcamgen_less(piece->high, rest.high));
    }
    if (!*count) {
        pieces->low = tcamgen_ones(0u);
        pieces->high = tcamgen_ones(field->bits);
        pieces->scattered = 0;
        *count = 1;
    }
    return TCAMGEN_OK;
}

static inline uint32_t tcamgen_get_bit(const uint32_t *data, uint32_t at)
{
    return data[at / 32u] >> at % 32u & 1u;
}

static inline void tcamgen_set_bit(uint32_t *data, uint32_t at, uint32_t value)
{
    data[at / 32u] = (data[at / 32u] & ~((uint32_t)1 << at % 32u)) | value << at % 32u;
}

static inline struct tcamgen_number tcamgen_get(const uint32_t *data, uint32_t at, uint32_t bits)
{
    struct tcamgen_number n = tcamgen_ones(0u);
    while (bits--) {
        n.high = n.high << 1 | n.low >> 63;
        n.low = n.low << 1 | tcamgen_get_bit(data, at + bits);
    }
    return n;
}

/* Gives the place after those bits, as does the next. */
static inline uint32_t tcamgen_set(uint32_t *data, uint32_t at, uint32_t bits, struct tcamgen_number n)
{
    uint32_t k;
    for (k = 0; k < bits; k++)
        tcamgen_set_bit(data, at++, tcamgen_bit(n, k));
    return at;
}

static inline uint32_t tcamgen_set_short(uint32_t *data, uint32_t at, uint32_t bits, uint64_t value)
{
    for (; bits--; value >>= 1)
        tcamgen_set_bit(data, at++, (uint32_t)value & 1u);
    return at;
}

static inline void tcamgen_zero(uint32_t *data, uint32_t words)
{
    while (words--)
        data[words] = 0u;
}

static inline int tcamgen_same(const uint32_t *a, const uint32_t *b, uint32_t words)
{
    while (words && a[words - 1u] == b[words - 1u])
        words--;
    return !words;
}

#endif

#ifndef TCAMGEN_COMPACT_1
#define TCAMGEN_COMPACT_1

/* What a word of indexed storage holds for each alternative of a field. The data sheet has the layouts. */
enum {
    TCAMGEN_FORM_NONE, TCAMGEN_FORM_VALUE, TCAMGEN_FORM_PREFIX, TCAMGEN_FORM_MASK, TCAMGEN_FORM_RANGE,
    TCAMGEN_FORM_MIXED
};
struct tcamgen_form {
    struct tcamgen_field field;
    int kind;
};

static inline int tcamgen_set_piece(const struct tcamgen_form *form, const struct tcamgen_piece *piece,
                                    uint32_t *data, uint32_t *at)
{
    uint32_t k, bits = form->field.bits, start = *at;
    struct tcamgen_number none = tcamgen_ones(0u), every = tcamgen_ones(bits);
    struct tcamgen_number free = tcamgen_with(piece->high, piece->low, 0), mask = tcamgen_with(every, free, 0);
    switch (form->kind) {
    case TCAMGEN_FORM_NONE:
        return tcamgen_equal(free, every) ? 0 : TCAMGEN_UNFIT;
    case TCAMGEN_FORM_VALUE: /* as on the wires */
        *at = tcamgen_set(data, start, bits, piece->low);
        tcamgen_set_bit(data, *at - 1u, tcamgen_bit(piece->low, bits - 1u) ^ form->field.is_signed);
        return tcamgen_equal(piece->low, piece->high) ? 0 : TCAMGEN_UNFIT;
    case TCAMGEN_FORM_PREFIX: /* its bits, a 1, and a 0 for each free bit */
        *at = tcamgen_set(data, start + 1u, bits, piece->low);
        for (k = 0; tcamgen_bit(free, k);)
            k++;
        tcamgen_set_bit(data, start + k, 1u);
        return piece->scattered ? TCAMGEN_UNFIT : 0;
    case TCAMGEN_FORM_MASK:
        *at = tcamgen_set(data, tcamgen_set(data, start, bits, piece->low), bits, mask);
        return TCAMGEN_OK;
    default:
        *at = tcamgen_set(data, tcamgen_set(data, start, bits, piece->low), bits, piece->high);
        if (form->kind == TCAMGEN_FORM_RANGE)
            return piece->scattered ? TCAMGEN_UNFIT : 0;
        *at = tcamgen_set(data, *at, bits, piece->scattered ? mask : none);
        return TCAMGEN_OK;
    }
}

/* Spare alternatives repeat the last. `hull` is the least range that holds them all. */
static inline int tcamgen_set_form(const struct tcamgen_form *form, const struct tcamgen_term *terms,
                                   struct tcamgen_piece *pieces, uint32_t *data, struct tcamgen_piece *hull)
{
    uint32_t n, count, at = form->field.start;
    int as_prefixes = form->kind == TCAMGEN_FORM_PREFIX || form->kind == TCAMGEN_FORM_MASK;
    int fault = tcamgen_pieces(&form->field, terms, as_prefixes, pieces, &count);
    for (n = 0; !fault && n < form->field.alternatives; n++) {
        const struct tcamgen_piece *piece = pieces + (n < count ? n : count - 1u);
        if (!n || tcamgen_less(piece->low, hull->low))
            hull->low = piece->low;
        if (!n || tcamgen_less(hull->high, piece->high))
            hull->high = piece->high;
        fault = tcamgen_set_piece(form, piece, data, &at);
    }
    return fault;
}

/* A node of a search holds the complement of the last key that goes left; this turns either into the other. */
static inline struct tcamgen_number tcamgen_inverse(struct tcamgen_number n, uint32_t bits)
{
    return tcamgen_with(tcamgen_ones(bits), n, 0);
}

#endif

/* A rule. Each field has room for so many alternatives, of which one must match:
 *
 *     struct tcam_rule rule = {.a = {TCAMGEN_IS(1)}};
 */
struct tcam_rule {
    struct tcamgen_term a[1]; /* "a", uint8: range */
    uint32_t action;
};

/* Empties `data`, and sets the rule's action in it. */
static inline int tcam_set_action(const struct tcam_rule *rule, uint32_t *data)
{
    tcamgen_zero(data, tcam_WORDS);
    if (rule->action >> 8)
        return TCAMGEN_BAD_VALUE;
    tcamgen_set_short(data, 0u, 8u, rule->action);
    return TCAMGEN_OK;
}

/* One address, for the functions below. To store NULL empties it. */
static inline int tcam_store(uintptr_t base, uint32_t address, const uint32_t *data)
{
    if (TCAMGEN_READ(base, TCAMGEN_REG_SHAPE) != tcam_SHAPE)
        return TCAMGEN_WRONG_HARDWARE;
    return tcamgen_command(base, data ? TCAMGEN_OP_WRITE : TCAMGEN_OP_DELETE, address, data, tcam_WORDS);
}

static inline int tcam_fetch(uintptr_t base, uint32_t address, uint32_t *data, int *used)
{
    uint32_t k;
    int fault = TCAMGEN_WRONG_HARDWARE;
    if (TCAMGEN_READ(base, TCAMGEN_REG_SHAPE) == tcam_SHAPE)
        fault = tcamgen_command(base, TCAMGEN_OP_READ, address, NULL, 0u);
    *used = !fault && TCAMGEN_READ(base, TCAMGEN_REG_STATUS) & 2u;
    for (k = 0; k < tcam_WORDS; k++)
        data[k] = *used ? TCAMGEN_READ(base, TCAMGEN_REG_DATA + 4u * k) : 0u;
    return fault;
}

/* A query reads different memories at different times. None sees a later write without those before this. */
static inline int tcam_fence(uintptr_t base)
{
    static const uint32_t one[tcam_WORDS] = {1u};
    return tcam_store(base, 24u, one);
}

/* The hardware holds only who wins each range of keys. To know who wins once a rule goes, firmware keeps a
 * list of the rules, in the order in which they win. Start it with tcam_start_list of tcam_image.h,
 * or as zeros after a clear. A rule has a span there for each of its ranges, and its row is just its name.
 */
#define tcam_RANGES 9u
#ifndef tcam_SPANS
#define tcam_SPANS 4u
#endif

struct tcam_span {
    uint32_t low[1], high[1], answer[tcam_WORDS];
};
struct tcam_list {
    uint32_t count, marked[tcam_ROWS / 32u + 1u]; /* the second is room to work in */
    struct tcam_span spans[tcam_SPANS];
};

/* The rule as a span, with a row of 0. */
static inline int tcam_encode(const struct tcam_rule *rule, struct tcam_span *span)
{
    static const struct tcamgen_field field = {0u, 8u, 0u, 1u};
    struct tcamgen_piece piece;
    uint32_t count;
    int fault = tcam_set_action(rule, span->answer);
    if (fault || (fault = tcamgen_pieces(&field, rule->a, 0, &piece, &count)) != 0)
        return fault;
    tcamgen_zero(span->low, 1u);
    tcamgen_zero(span->high, 1u);
    tcamgen_set(span->low, 0u, 8u, piece.low);
    tcamgen_set(span->high, 0u, 8u, piece.high);
    tcamgen_set_bit(span->answer, 10u, 1u);
    return piece.scattered ? TCAMGEN_UNFIT : 0;
}

static inline struct tcamgen_number tcam_key(const uint32_t *words)
{
    return tcamgen_get(words, 0u, 8u);
}

static inline uint32_t tcam_row_in(const uint32_t *answer)
{
    return (uint32_t)tcamgen_get(answer, 8u, 2u).low;
}

/* The functions that take a `fault` change nothing once it is set. Ranges that are not in use are empty. */

/* The address of the node that parts range k from the next. */
static inline uint32_t tcam_node_after(uint32_t k)
{
    static const uint32_t levels[] = {16, 20, 23, 22}; /* from the lowest */
    uint32_t height = 0;
    while (k >> height & 1u)
        height++;
    return levels[height] + (k >> height >> 1);
}

static inline struct tcamgen_number tcam_last_key(uintptr_t base, uint32_t k, int *fault)
{
    uint32_t data[tcam_WORDS] = {0u};
    int used;
    if (!*fault && k + 1u < tcam_RANGES)
        *fault = tcam_fetch(base, tcam_node_after(k), data, &used);
    return tcamgen_inverse(tcam_key(data), 8u);
}

static inline int tcam_is_empty(uintptr_t base, uint32_t k, int *fault)
{
    return k && tcamgen_equal(tcam_last_key(base, k - 1u, fault), tcam_last_key(base, k, fault));
}

static inline void tcam_answer_of(uintptr_t base, uint32_t k, uint32_t *answer, int *fault)
{
    int used;
    tcamgen_zero(answer, tcam_WORDS);
    *fault = *fault ? *fault : tcam_fetch(base, 0u + k, answer, &used);
}

static inline uint32_t tcam_range_of(uintptr_t base, struct tcamgen_number key, int *fault)
{
    uint32_t low = 0, high = tcam_RANGES - 1u;
    while (low < high) {
        uint32_t middle = (low + high) / 2u;
        if (tcamgen_less(tcam_last_key(base, middle, fault), key))
            low = middle + 1u;
        else
            high = middle;
    }
    return low;
}

/* Range `taker` gets the answer of its neighbour `giver`, and then keys: the lower of the two now ends at `last`. */
static inline void tcam_take_keys(uintptr_t base, uint32_t taker, uint32_t giver, struct tcamgen_number last,
                                      int *fault)
{
    uint32_t data[tcam_WORDS];
    tcam_answer_of(base, giver, data, fault);
    *fault = *fault ? *fault : tcam_store(base, 0u + taker, data);
    tcamgen_zero(data, tcam_WORDS);
    tcamgen_set(data, 0u, 8u, tcamgen_inverse(last, 8u));
    *fault = *fault ? *fault : tcam_store(base, tcam_node_after(taker < giver ? taker : giver), data);
    *fault = *fault ? *fault : tcam_fence(base);
}

/* Whether range k is empty, or has now been emptied into the one before, which gives the same answer. */
static inline int tcam_frees(uintptr_t base, uint32_t k, const struct tcamgen_number *kept, int *fault)
{
    uint32_t answer[tcam_WORDS], before[tcam_WORDS];
    if (!k || k >= tcam_RANGES)
        return 0;
    if (tcam_is_empty(base, k, fault))
        return 1;
    if (tcam_is_empty(base, k - 1u, fault))
        return 0;
    if (kept && tcamgen_equal(tcam_last_key(base, k - 1u, fault), *kept))
        return 0;
    tcam_answer_of(base, k, answer, fault);
    tcam_answer_of(base, k - 1u, before, fault);
    if (!tcamgen_same(answer, before, tcam_WORDS))
        return 0;
    tcam_take_keys(base, k - 1u, k, tcam_last_key(base, k, fault), fault);
    return 1;
}

/* Makes a range end at `last`, and changes no answer. The nearest free range moves there, but not the
 * boundary after `kept`.
 */
static inline void tcam_split(uintptr_t base, struct tcamgen_number last, const struct tcamgen_number *kept,
                                  int *fault)
{
    uint32_t step = 0, k, home = tcam_range_of(base, last, fault);
    if (tcamgen_equal(tcam_last_key(base, home, fault), last))
        return;
    do {
        if (step == 2u * tcam_RANGES && !*fault)
            *fault = TCAMGEN_NO_ROOM;
        k = step % 2u ? home + 1u + step / 2u : home - step / 2u;
        step++;
    } while (!*fault && !tcam_frees(base, k, kept, fault));
    home = tcam_range_of(base, last, fault);
    for (; !*fault && k < home; k++)
        tcam_take_keys(base, k, k + 1u, k + 1u == home ? last : tcam_last_key(base, k + 1u, fault), fault);
    for (; !*fault && k > home; k--)
        tcam_take_keys(base, k, k - 1u, k - 1u == home ? last : tcam_last_key(base, k - 2u, fault), fault);
}

/* Among the keys from `low` to `high`, those that a marked row wins get `answer`; so do those that no row
 * wins, if `unclaimed`. NULL is no answer. Each key changes once, and straight to that.
 */
static inline void tcam_paint(uintptr_t base, const struct tcam_list *list, struct tcamgen_number low,
                                  struct tcamgen_number high, const uint32_t *answer, int unclaimed, int *fault)
{
    struct tcamgen_number before = tcamgen_before(low);
    uint32_t k, last, old[tcam_WORDS];
    if (low.low || low.high)
        tcam_split(base, before, NULL, fault);
    tcam_split(base, high, &before, fault);
    last = tcam_range_of(base, high, fault);
    for (k = tcam_range_of(base, low, fault); !*fault && k <= last; k++) {
        tcam_answer_of(base, k, old, fault);
        if (tcamgen_get_bit(old, 10u) ? !tcamgen_get_bit(list->marked, tcam_row_in(old)) : !unclaimed)
            continue;
        if (!tcam_is_empty(base, k, fault) && !*fault)
            *fault = tcam_store(base, 0u + k, answer);
    }
    *fault = *fault ? *fault : tcam_fence(base);
}

/* Whether span n is the first of its rule. */
static inline int tcam_begins(const struct tcam_list *list, uint32_t n)
{
    return !n || tcam_row_in(list->spans[n].answer) != tcam_row_in(list->spans[n - 1u].answer);
}

static inline uint32_t tcam_span_at(const struct tcam_list *list, uint32_t place)
{
    uint32_t n = 0;
    while (n < list->count && (!tcam_begins(list, n) || place--))
        n++;
    return n;
}

/* Marks just the rows of the spans from `first` to before `stop`. */
static inline void tcam_mark(struct tcam_list *list, uint32_t first, uint32_t stop)
{
    tcamgen_zero(list->marked, tcam_ROWS / 32u + 1u);
    for (; first < stop; first++)
        tcamgen_set_bit(list->marked, tcam_row_in(list->spans[first].answer), 1u);
}

/* The row of the rule that has `place` others before it. Past the last rule it is tcam_ROWS. */
static inline uint32_t tcam_row_of(const struct tcam_list *list, uint32_t place)
{
    uint32_t n = tcam_span_at(list, place);
    return n < list->count ? tcam_row_in(list->spans[n].answer) : tcam_ROWS;
}

/* Where the longest prefix wins: the place of the rule with these keys, or else the place for it. */
static inline int tcam_place_of_prefix(const struct tcam_list *list, const struct tcam_rule *rule,
                                           uint32_t *place)
{
    struct tcam_span span;
    uint32_t n, rules = 0;
    int fault = tcam_encode(rule, &span);
    for (n = 0; !fault && n < list->count; n++) {
        rules += (uint32_t)tcam_begins(list, n);
        if (!tcamgen_less(tcam_key(span.low), tcam_key(list->spans[n].low)) &&
            !tcamgen_less(tcam_key(list->spans[n].high), tcam_key(span.high)))
            break;
    }
    *place = rules - (!fault && n < list->count);
    return fault;
}

/* Adds a rule with `place` others before it, and gives its `row`. Queries can flow throughout. */
static inline int tcam_insert(uintptr_t base, struct tcam_list *list, uint32_t place,
                                  const struct tcam_rule *rule, uint32_t *row)
{
    struct tcam_span span;
    uint32_t n, at = tcam_span_at(list, place);
    int fault = tcam_encode(rule, &span);
    if (fault)
        return fault;
    tcam_mark(list, 0u, list->count);
    for (*row = 0; *row < tcam_ROWS && tcamgen_get_bit(list->marked, *row);)
        ++*row;
    if (*row == tcam_ROWS || list->count == tcam_SPANS)
        return TCAMGEN_NO_ROOM;
    tcamgen_set_short(span.answer, 8u, 2u, *row);
    tcam_mark(list, at, list->count);
    tcam_paint(base, list, tcam_key(span.low), tcam_key(span.high), span.answer, 1, &fault);
    if (fault)
        return fault;
    for (n = list->count++; n > at; n--)
        list->spans[n] = list->spans[n - 1u];
    list->spans[at] = span;
    return TCAMGEN_OK;
}

/* The rules after it take over its keys. One that is not there is no fault. */
static inline int tcam_remove(uintptr_t base, struct tcam_list *list, uint32_t row)
{
    uint32_t first = 0, stop, own, n;
    int fault = row < tcam_ROWS ? TCAMGEN_OK : TCAMGEN_REFUSED;
    while (first < list->count && tcam_row_in(list->spans[first].answer) != row)
        first++;
    for (stop = first; stop < list->count && tcam_row_in(list->spans[stop].answer) == row;)
        stop++;
    tcam_mark(list, first, stop);
    for (own = first; own < stop; own++) {
        struct tcamgen_number low = tcam_key(list->spans[own].low), high = tcam_key(list->spans[own].high);
        for (n = stop; n < list->count; n++) {
            struct tcamgen_number from = tcam_key(list->spans[n].low), to = tcam_key(list->spans[n].high);
            from = tcamgen_less(from, low) ? low : from;
            to = tcamgen_less(high, to) ? high : to;
            if (!tcamgen_less(to, from))
                tcam_paint(base, list, from, to, list->spans[n].answer, 0, &fault);
        }
        tcam_paint(base, list, low, high, NULL, 0, &fault);
    }
    if (fault)
        return fault;
    while (stop < list->count)
        list->spans[first++] = list->spans[stop++];
    list->count = first;
    return TCAMGEN_OK;
}

#endif
