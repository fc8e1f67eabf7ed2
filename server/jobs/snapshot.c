#include "jobs/snapshot.h"

#include <gnutls/crypto.h>
#include <stdio.h>
#include <stdlib.h>

const char *const INPUT_NAMES[INPUT_COUNT] = {"robot", "scene", "model", "demo"};
const char *const INPUT_ATTACHMENTS[INPUT_COUNT] = {"body", "body", "model", "recording"};

content content_of(const char *text, size_t size)
{
    content made = {.text = text, .size = size};
    unsigned char digest[sizeof made.hash / 2];
    if (gnutls_hash_fast(GNUTLS_DIG_SHA256, text, size, digest) < 0)
        abort();
    for (size_t i = 0; i < sizeof digest; i++)
        snprintf(made.hash + 2 * i, 3, "%02x", digest[i]);
    return made;
}

snapshot *snapshot_new(void)
{
    kf_arena *arena = kf_arena_new();
    snapshot *s = KF_NEW(arena, snapshot, 1);
    s->arena = arena;
    s->users = 1;
    return s;
}

snapshot *share_snapshot(snapshot *s)
{
    s->users++;
    return s;
}

void release_snapshot(snapshot *s)
{
    if (s && --s->users == 0)
        kf_arena_free(s->arena);
}
