#include "store/migrate.h"
#include "store/sqlite.h"
#include "test.h"

static const char *third;

static const char *ours_and_two_more(int version)
{
    int beyond = version;
    while (beyond > 0 && embedded_migration(version - beyond + 1))
        beyond--;
    return beyond == 0   ? embedded_migration(version)
           : beyond == 1 ? "CREATE TABLE added (x)"
           : beyond == 2 ? third
                         : NULL;
}

TEST(migrations_run_all_or_none)
{
    sqlite3 *sqlite = NULL;
    kf_error error = {0}, failure = {0}, refusal = {0};
    sqlite3_open(":memory:", &sqlite);
    ck_assert(migrate(sqlite, embedded_migration, &error));
    int64_t version = ask_sql(sqlite, "PRAGMA user_version", &error);

    third = "DELETE FROM resources; DROP TABLE absent";
    ck_assert(!migrate(sqlite, ours_and_two_more, &failure));
    assert_error(&failure, "storage_failed", "absent");
    ck_assert_int_eq(ask_sql(sqlite, "PRAGMA user_version", &error), version);
    ck_assert_int_eq(ask_sql(sqlite, "SELECT count(*) FROM resources", &error), 1);

    third = "INSERT INTO added VALUES (7)";
    ck_assert(migrate(sqlite, ours_and_two_more, &error));
    ck_assert_int_eq(ask_sql(sqlite, "SELECT x FROM added", &error), 7);
    ck_assert(check_database(sqlite, ours_and_two_more, &error));
    ck_assert(!check_database(sqlite, embedded_migration, &refusal));
    assert_error(&refusal, "storage_failed", "newer");
    sqlite3_close(sqlite);
}
