#include "daemon/storage/state_store.hpp"

#include <fstream>
#include <sstream>

#include <gtest/gtest.h>

#include "daemon/storage/database.hpp"
#include "tests/support/scratch_folder.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

class StateStoreTest : public ::testing::Test {
 protected:
  static std::string contents_of(const std::filesystem::path& path) {
    return (std::ostringstream{} << std::ifstream{path}.rdbuf()).str();
  }

  testing::ScratchFolder folder;
  std::filesystem::path file = folder.path() / "state.db";
  std::vector<RosterEntry> roster{{"A'; --", 1}, {"B", 2}};
};

TEST_F(StateStoreTest, KeepsRostersByPortAndFacts) {
  {
    StateStore store{file};
    store.save_roster("one", {{"B", 1}, {"old", 2}});
    store.remember("gone", "soon");
    ASSERT_TRUE(store.flush(60s));
    store.save_roster("one", roster);
    store.remember("kept", "value");
    store.remember("gone", std::nullopt);
  }
  const StateStore store{file};
  EXPECT_EQ(store.roster("one"), roster);
  EXPECT_TRUE(store.roster("two").empty());
  EXPECT_EQ(store.recall("kept"), "value");
  EXPECT_FALSE(store.recall("gone"));
}

TEST_F(StateStoreTest, OpensVersion1) {
  {
    Database database{file};
    database.run(
        "CREATE TABLE roster (port TEXT NOT NULL, id TEXT NOT NULL, address INTEGER NOT NULL, "
        "PRIMARY KEY (port, id), UNIQUE (port, address))");
    database.run("CREATE TABLE facts (key TEXT PRIMARY KEY NOT NULL, value TEXT NOT NULL)");
    database.run("INSERT INTO roster VALUES ('/dev/ttyUSB0', '00FCAAF99E8374554373DE77', 7)");
    database.run("PRAGMA user_version = 1");
  }
  EXPECT_EQ(StateStore{file}.roster("/dev/ttyUSB0"),
            (std::vector<RosterEntry>{{"00FCAAF99E8374554373DE77", 7}}));
}

TEST_F(StateStoreTest, SetsACorruptFileAsideAndBeginsAgain) {
  const std::string rubbish(4096, 'x');
  std::ofstream{file} << rubbish;
  {
    StateStore store{file};
    store.save_roster("one", roster);
    EXPECT_TRUE(store.flush(60s));
    EXPECT_FALSE(store.failing());
  }
  EXPECT_EQ(contents_of(folder.path() / "state.db.corrupt-1"), rubbish);
  EXPECT_EQ(StateStore{file}.roster("one"), roster);
}

TEST_F(StateStoreTest, LeavesANewerVersionsFileAloneAndWorksFromMemory) {
  Database{file}.run("PRAGMA user_version = 99");
  const std::string before = contents_of(file);
  {
    StateStore store{file};
    store.save_roster("one", roster);
    EXPECT_FALSE(store.flush(60s));
    EXPECT_TRUE(store.failing());
    EXPECT_EQ(store.roster("one"), roster);
  }
  EXPECT_EQ(contents_of(file), before);
}

TEST_F(StateStoreTest, AFolderThatCannotBeMadeIsAWarningNotAnError) {
  std::ofstream{folder.path() / "file"} << "in the way";
  StateStore store{folder.path() / "file" / "state.db"};
  store.remember("key", "value");
  EXPECT_TRUE(store.failing());
  EXPECT_EQ(store.recall("key"), "value");
}

}  // namespace
}  // namespace cabinetd
