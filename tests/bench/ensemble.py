"""The experiments of Li, Schack, Upadhyay and Dantam. This generates their scenes."""

from suite import BUILD, Suite

from harness import confined

if __name__ == "__main__":
    confined.write_all(BUILD / "confined")
    suite = Suite("ensemble")
    suite.run_program()
    suite.finish()
