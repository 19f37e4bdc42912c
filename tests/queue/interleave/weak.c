/*
 * Atomic words that keep their past values, so that a load can return an outdated one wherever its
 * memory order allows. C11 allows all that happens here, and more: in this model a store never
 * overtakes an earlier load, and memory that is not atomic is always up to date.
 */
#include <stdatomic.h>
#include <string.h>

#include "../../test.h"
#include "explore.h"

#define MAX_VALUES 64

struct value {
    uint32_t number;
    struct horizon released; /* What a thread learns by acquiring it. */
};

struct word {
    const uint32_t *address;
    struct value values[MAX_VALUES];
    uint8_t newest;
    uint8_t sequential; /* The newest value that a sequentially consistent access has touched. */
};

uint64_t weak_operations;
static struct word words[MAX_WORDS];
static unsigned word_count;
static struct horizon horizons[MAX_THREADS];

void weak_reset(void)
{
    word_count = 0;
    memset(horizons, 0, sizeof horizons);
}

static void join(struct horizon *into, const struct horizon *from)
{
    for (unsigned i = 0; i < word_count; i++) {
        if (into->oldest[i] < from->oldest[i])
            into->oldest[i] = from->oldest[i];
    }
}

void weak_release(struct horizon *into)
{
    join(into, &horizons[thread_current()]);
}

void weak_acquire(const struct horizon *from)
{
    join(&horizons[thread_current()], from);
}

/* Lets other threads run, and finds a word's past. Thread 0 runs alone, so it keeps none. */
static struct word *begin(const uint32_t *address)
{
    struct word *word = words;

    weak_operations++;
    if (!thread_current())
        weak_reset();
    thread_yield();
    while (word < words + word_count && word->address != address)
        word++;
    if (word == words + word_count) {
        assert_true(word_count++ < MAX_WORDS);
        word->address = address;
        word->values[0] = (struct value){.number = *address};
        word->newest = word->sequential = 0;
    }
    return word;
}

static uint8_t *oldest(const struct word *word)
{
    return &horizons[thread_current()].oldest[word - words];
}

static void touch(struct word *word, uint8_t index, memory_order order)
{
    *oldest(word) = index;
    if (order == memory_order_seq_cst)
        word->sequential = index;
}

static uint32_t read_value(struct word *word, uint8_t index, memory_order order)
{
    touch(word, index, order);
    if (order != memory_order_relaxed && order != memory_order_release)
        weak_acquire(&word->values[index].released);
    return word->values[index].number;
}

static struct value *add_value(struct word *word, uint32_t number, memory_order order)
{
    assert_true(++word->newest < MAX_VALUES);
    struct value *value = &word->values[word->newest];
    *value = (struct value){.number = number};
    touch(word, word->newest, order);
    if (order >= memory_order_release)
        weak_release(&value->released);
    return value;
}

/* Reads the newest value and replaces it, passing on what its writer released. */
static uint32_t replace(struct word *word, uint32_t number, memory_order order)
{
    const struct value *last = &word->values[word->newest];

    read_value(word, word->newest, order);
    join(&add_value(word, number, order)->released, &last->released);
    return last->number;
}

uint32_t atomic_load_explicit(const uint32_t *word, memory_order order)
{
    struct word *past = begin(word);
    uint8_t first = *oldest(past);

    if (order == memory_order_seq_cst && first < past->sequential)
        first = past->sequential;
    unsigned age = first < past->newest ? explore_depart(1U + past->newest - first) : 0;
    return read_value(past, (uint8_t)(past->newest - age), order);
}

void atomic_store_explicit(uint32_t *word, uint32_t value, memory_order order)
{
    add_value(begin(word), value, order);
    *word = value;
}

uint32_t atomic_exchange_explicit(uint32_t *word, uint32_t value, memory_order order)
{
    struct word *past = begin(word);

    *word = value;
    return replace(past, value, order);
}

uint32_t atomic_fetch_add_explicit(uint32_t *word, uint32_t value, memory_order order)
{
    struct word *past = begin(word);

    *word += value;
    return replace(past, *word, order);
}

bool atomic_compare_exchange_strong_explicit(uint32_t *word, uint32_t *expected, uint32_t value,
                                             memory_order success, memory_order failure)
{
    struct word *past = begin(word);

    if (*word != *expected) {
        *expected = read_value(past, past->newest, failure);
        return false;
    }
    *word = value;
    replace(past, value, success);
    return true;
}
