from geo_integrity.cli import main

if __name__ == "__main__":
    main()
