/* Counts template matches for approximate and sample entropy, exactly, with bitsets.
 *
 * Row k of `sets` is the set of the k smallest samples, so the samples within r of sample i are
 * row high[i] XOR row low[i]. Sample j is bit j / words of word j % words: one sample on is one
 * word on. Each row repeats its first two words, shifted, after its last.
 */
#include <stdint.h>
#include <string.h>

#define MATCH_ARGUMENTS uint64_t *sets, int n, int words, const int64_t *order, \
    const int *low, const int *high, int *pairs, int *triples

#define MATCH_LOOP(COUNT_ROW) \
    const size_t stride = (size_t)words + 8; \
    memset(sets, 0, stride * 8); \
    for (int k = 0; k < n; k++) { \
        uint64_t *row = sets + (k + 1) * stride; \
        int word = (int)order[k] % words, bit = (int)order[k] / words; \
        memcpy(row, row - stride, stride * 8); \
        row[word] |= (uint64_t)1 << bit; \
        if (word < 2) row[words + word] |= ((uint64_t)1 << bit) >> 1; \
    } \
    for (int i = 0; i + 1 < n; i++) { \
        int third = i + 2 < n ? i + 2 : i; /* the last pair has no triple; that count is unused */ \
        const uint64_t *a = sets + low[i] * stride, *b = sets + high[i] * stride; \
        const uint64_t *c = sets + low[i + 1] * stride + 1, *d = sets + high[i + 1] * stride + 1; \
        const uint64_t *e = sets + low[third] * stride + 2, *f = sets + high[third] * stride + 2; \
        COUNT_ROW \
    }

static inline int count_bits(uint64_t x) {
#ifdef __GNUC__
    return __builtin_popcountll(x);
#else
    x -= x >> 1 & 0x5555555555555555u;
    x = (x & 0x3333333333333333u) + (x >> 2 & 0x3333333333333333u);
    return (int)((x + (x >> 4) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56);
#endif
}

static void match_portable(MATCH_ARGUMENTS) {
    MATCH_LOOP(
        int two = 0; int three = 0;
        for (int w = 0; w < words; w++) {
            uint64_t both = (a[w] ^ b[w]) & (c[w] ^ d[w]);
            two += count_bits(both);
            three += count_bits(both & (e[w] ^ f[w]));
        }
        pairs[i] = two; triples[i] = three;
    )
}

#if defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>

#define SET_256(x, y) (_mm256_loadu_si256((const void *)(x + w)) ^ _mm256_loadu_si256((const void *)(y + w)))
#define SET_512(x, y) (_mm512_loadu_si512(x + w) ^ _mm512_loadu_si512(y + w))

__attribute__((target("avx2"))) static inline __m256i count_256(__m256i x) {
    const __m256i nibble = _mm256_set1_epi8(15);
    const __m256i table = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
    __m256i bytes = _mm256_add_epi8(_mm256_shuffle_epi8(table, x & nibble),
                                    _mm256_shuffle_epi8(table, _mm256_srli_epi16(x, 4) & nibble));
    return _mm256_sad_epu8(bytes, _mm256_setzero_si256());
}

/* Both counts share one sum: triples in its upper half. */
__attribute__((target("avx2"))) static void match_avx2(MATCH_ARGUMENTS) {
    MATCH_LOOP(
        __m256i sum = _mm256_setzero_si256();
        for (int w = 0; w < words; w += 4) {
            __m256i both = SET_256(a, b) & SET_256(c, d);
            sum += count_256(both) + (count_256(both & SET_256(e, f)) << 32);
        }
        long long total = sum[0] + sum[1] + sum[2] + sum[3];
        pairs[i] = (int)total; triples[i] = (int)(total >> 32);
    )
}

__attribute__((target("avx512f,avx512vpopcntdq"))) static void match_avx512(MATCH_ARGUMENTS) {
    MATCH_LOOP(
        __m512i sum = _mm512_setzero_si512();
        for (int w = 0; w < words; w += 8) {
            __m512i both = SET_512(a, b) & SET_512(c, d);
            sum += _mm512_popcnt_epi64(both) + (_mm512_popcnt_epi64(both & SET_512(e, f)) << 32);
        }
        long long total = _mm512_reduce_add_epi64(sum);
        pairs[i] = (int)total; triples[i] = (int)(total >> 32);
    )
}

static int best_level(void) {
    return __builtin_cpu_supports("avx512vpopcntdq") ? 2 : __builtin_cpu_supports("avx2") ? 1 : 0;
}
#else
#define match_avx2 match_portable
#define match_avx512 match_portable
static int best_level(void) { return 0; }
#endif

static void count_matches(int level, MATCH_ARGUMENTS) {
    (level == 2 ? match_avx512 : level == 1 ? match_avx2 : match_portable)(
        sets, n, words, order, low, high, pairs, triples);
}
